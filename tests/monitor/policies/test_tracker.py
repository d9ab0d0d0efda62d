import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pairwatch
from monitor.experiments.environments import SYNTHETIC, Environment
from monitor.experiments.trial import trial
from monitor.options import pulls_per_tick
from monitor.pairs import arm_of, pair_count, sensors_of
from monitor.policies.tracker import LESSONS, Tracker
from monitor.policies.tracker.history import HORIZON, PRIOR, History
from monitor.policies.tracker.regression import PRIOR_VARIANCE, DriftingRegression
from tests.helpers import options

PLANT = Path(__file__).parents[3] / "data" / "plant.csv"


def earned(means, budget, runs=1, policy="tracker"):
    settings = [options(policy=policy, budget=budget, sweep=0, seed=seed) for seed in range(runs)]
    return np.mean([trial(Environment("test", means), each).rewards.mean() for each in settings])


def gap_closed(rewards):
    pulls = pulls_per_tick(options(budget="10%").budget, rewards.shape[1])
    oracle = np.minimum(rewards.sum(axis=1), pulls).mean() / pulls
    baseline = earned(rewards, "10%", policy="adr-ts")
    return (earned(rewards, "10%") - baseline) / (oracle - baseline)


def tracker(arms, seed=0):
    policy = Tracker(np.random.default_rng(seed))
    policy.grow(arms)
    return policy


def play(policy, rewards, count):
    chosen = []
    for row in rewards:
        arms = policy.select(count)
        assert not policy.update(arms, row[arms])
        chosen.append(arms)
    return np.array(chosen)


@pytest.fixture
def digitised_bioliq(shared):
    return np.loadtxt(shared / "reference" / "bioliq_rewards.csv", delimiter=",", dtype=np.int8)


def test_one_pull_on_the_digitised_bioliq(digitised_bioliq):
    assert earned(digitised_bioliq, 1, runs=3) >= 0.85


def test_it_closes_a_third_of_the_gap_on_the_digitised_bioliq(digitised_bioliq):
    assert gap_closed(digitised_bioliq) >= 1 / 3


@pytest.mark.slow
def test_it_closes_a_third_of_the_gap_on_the_plant():
    scores = pairwatch.replay(PLANT, pairwatch.Settings(budget="all", learn=10_000)).scores
    rewards = (scores["score"].abs() >= 0.8).to_numpy(np.int8).reshape(scores["tick"].nunique(), -1)
    assert gap_closed(rewards) >= 1 / 3


@pytest.mark.parametrize("case", SYNTHETIC)
@pytest.mark.slow
def test_it_keeps_up_with_the_published_adr_klucb(shared, case):
    published = pd.read_csv(shared / "reference" / "published.csv", index_col="policy").loc["adr-klucb", case]
    assert earned(SYNTHETIC[case](), 1, runs=4) >= published - 0.015


@pytest.mark.parametrize(("lasting", "low", "high"), [(1, -0.5, 0.5), (50, 3, np.inf)])
def test_it_learns_how_much_the_last_reward_tells(lasting, low, high):
    policy, random = tracker(45), np.random.default_rng(1)
    for row in np.repeat(random.random((1000 // lasting, 45)) < 0.5, lasting, axis=0):
        policy.update(np.arange(45), row)
    weights = policy.regression.weights
    assert low < weights[3:6].sum() - weights[6:9].sum() < high


@pytest.mark.parametrize(("by_sensor", "low", "high"), [(True, 0.5, np.inf), (False, -0.3, 0.3)])
def test_it_learns_whether_pairs_that_share_a_sensor_move_together(by_sensor, low, high):
    random, arms = np.random.default_rng(1), pair_count(30)
    first, second = sensors_of(np.arange(arms))
    active = random.random((20, 30)) < 0.3
    rewards = active[:, first] & active[:, second]
    policy = tracker(arms)
    play(policy, np.repeat(rewards if by_sensor else random.permuted(rewards, axis=1), 50, axis=0), 60)
    assert low < policy.regression.weights[-1] < high


def test_the_index_weighs_the_clues_that_it_learns_from():
    history, random = History(), np.random.default_rng(0)
    for arms in (4, 10, 23):
        history.grow(arms)
        for _ in range(10):
            history.record(random.permutation(arms)[:3], random.random(3) < 0.5)
    weights, indices = random.normal(size=len(PRIOR)), np.zeros(23)
    history.rate(weights, indices)
    np.testing.assert_allclose(indices, history.clues(np.arange(23)) @ weights)


def test_a_sensor_counts_its_pairs_that_were_strong_when_last_seen():
    history = History()
    history.grow(6)
    history.record(arm_of([0, 0, 1], [1, 3, 2]), np.array([True, True, False]))
    history.record(arm_of([0, 0, 1], [1, 3, 2]), np.array([False, True, False]))
    assert history.strong.tolist() == [1, 0, 0, 1]


def test_a_long_unvisited_pair_is_as_good_as_new():
    history = History()
    history.grow(3)
    for _ in range(200):
        history.record(np.array([0]), np.array([False]))
    history.rounds += 10_000 * HORIZON
    written_off, unseen = history.clues(np.array([0, 1]))
    np.testing.assert_allclose(written_off, unseen, atol=0.001)


def test_the_regression_finds_the_true_weights():
    random, truth = np.random.default_rng(0), np.array([1.0, -2.0, 0.0])
    regression = DriftingRegression((0.0, 0.0, 0.0))
    for clues in random.normal(size=(500, 100, 3)):
        regression.learn(clues, random.random(100) < 1 / (1 + np.exp(-clues @ truth)))
    np.testing.assert_allclose(regression.weights, truth, atol=0.1)


def test_the_regression_still_learns_after_millions_of_identical_lessons():
    regression, clues = DriftingRegression((0.0, 0.0)), np.ones((1000, 2))
    for _ in range(3000):
        regression.learn(clues, np.ones(1000, bool))
    variances = np.linalg.eigvalsh(regression.covariance)
    assert 0 < variances[0] < variances[1] <= PRIOR_VARIANCE * 1.001
    for _ in range(100):
        regression.learn(clues, np.zeros(1000, bool))
    assert regression.weights.sum() < 0


@pytest.mark.parametrize("count", [0, 1, 7, LESSONS + 1])
def test_a_restored_tracker_goes_on_identically(count):
    rewards = np.random.default_rng(1).random((40, 1500)) < 0.3
    policy, restored = tracker(1500), tracker(0, seed=9)
    play(policy, rewards[:20], count)
    state = policy.state().items()
    restored.restore({k: v.copy() if isinstance(v, np.ndarray) else json.loads(json.dumps(v)) for k, v in state})
    np.testing.assert_equal(play(restored, rewards[20:], count), play(policy, rewards[20:], count))
    np.testing.assert_equal(restored.state(), policy.state())
