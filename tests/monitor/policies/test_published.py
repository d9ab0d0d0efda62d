"""A few of the mean rewards that the paper's authors report, each from a few runs here."""

import csv

import numpy as np
import pytest

from monitor.experiments.environments import SYNTHETIC, Environment
from monitor.experiments.trial import trial
from tests.helpers import options


def earned(policy, case, means, runs):
    settings = [options(policy=policy, budget=1, sweep=0, seed=seed, horizon=len(means)) for seed in range(runs)]
    return np.mean([trial(Environment(case, means), each).rewards for each in settings])


def published(shared, policy, case):
    rows = csv.DictReader((shared / "reference/published.csv").read_text().splitlines())
    return float(next(row[case] for row in rows if row["policy"] == policy))


@pytest.mark.parametrize(
    ("policy", "case"),
    [
        ("adr-klucb", "abrupt"),
        ("ads-klucb", "abrupt-local"),
        ("ads-ts", "abrupt"),
        ("klucb", "stationary"),
        ("sw-ts", "abrupt"),
        ("sw-ucb-a", "stationary"),
    ],
)
def test_synthetic_cases(shared, policy, case):
    expected = published(shared, policy, case)
    assert earned(policy, case, SYNTHETIC[case](), 2) == pytest.approx(expected, abs=0.015)


@pytest.mark.parametrize("policy", ["adr-ts", "ads-ts"])
def test_the_digitised_bioliq(shared, policy):
    rewards = np.loadtxt(shared / "reference/bioliq_rewards.csv", np.int8, delimiter=",")
    assert earned(policy, "bioliq", rewards, 3) == pytest.approx(published(shared, policy, "bioliq"), abs=0.03)
