import copy

import numpy as np
import pytest
from scipy import stats

from monitor.policies.adr_ts import grouped
from monitor.policies.adr_ts.grouped import GroupedThompsonSampling
from monitor.policies.adr_ts.posteriors import FAILURES, share_above
from monitor.policies.adr_ts.thompson import ThompsonSampling

# Successes, failures, and how many arms have them. Those with four successes or more have no group.
KINDS = np.array(
    [
        (0, 0, 40),
        (0, 1, 900),
        (0, 50, 300),
        (1, 0, 12),
        (1, 2, 200),
        (4, 1, 5),
        (3, 30, 40),
        (9, 1, 6),
        (5, 5, 20),
        (0, 60, 9),
    ]
)
KIND_OF = np.random.default_rng(0).permutation(np.repeat(np.arange(len(KINDS)), KINDS[:, 2]))


@pytest.fixture(autouse=True, params=[0, 1], ids=["by a pass", "by drawing"])
def always_group(monkeypatch, request):
    monkeypatch.setattr(grouped, "SPARSE", request.param)
    monkeypatch.setattr(grouped, "ARMS_WORTH_GROUPING", 0)


def taught(kind, seed=0):
    policy = kind(np.random.default_rng(seed))
    policy.grow(len(KIND_OF))
    policy.select(1)
    wins, losses = KINDS[KIND_OF, 0], KINDS[KIND_OF, 1]
    for lesson in range(60):
        arms = np.flatnonzero(wins + losses > lesson)
        policy.update(arms, wins[arms] > lesson)
    return policy


@pytest.mark.parametrize(("wins", "losses"), [(0, 0), (0, 15_000), (1, 0), (3, 50), (2, 7)])
@pytest.mark.parametrize("value", [1e-4, 0.02, 0.5, 1 - 1e-7])
def test_the_posteriors_are_scipys(wins, losses, value):
    expected = stats.beta.sf(value, wins + 1, losses + 1)
    assert share_above(np.array([wins * FAILURES + losses]), value)[0] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("allowed", [None, KIND_OF % 3 > 0])
@pytest.mark.parametrize("count", [1, 30, 1000])
@pytest.mark.slow
def test_arms_are_chosen_as_often_as_with_a_draw_for_each(count, allowed):
    plain, quick = (taught(kind, seed) for seed, kind in enumerate((ThompsonSampling, GroupedThompsonSampling)))
    select = (lambda one: one.select(count)) if allowed is None else (lambda one: one.select_among(count, allowed))
    choices = [np.array([select(policy) for _ in range(500)]) for policy in (plain, quick)]
    table = np.array([np.bincount(KIND_OF[chosen].ravel(), minlength=len(KINDS)) for chosen in choices])
    assert stats.chi2_contingency(table[:, table.sum(axis=0) > 0]).pvalue > 0.001
    by_arm = np.bincount(choices[1].ravel(), minlength=len(KIND_OF))
    assert stats.chisquare(by_arm[KIND_OF == 4]).pvalue > 0.001
    assert allowed is None or not by_arm[~allowed].any()


def test_every_arm_can_be_chosen_once():
    assert sorted(taught(GroupedThompsonSampling).select(len(KIND_OF))) == list(range(len(KIND_OF)))


def test_it_goes_on_alike_after_a_restart_and_after_growing_or_forgetting():
    policy = taught(GroupedThompsonSampling)
    for change in (lambda: None, lambda: policy.grow(3000), policy.forget):
        change()
        restored = GroupedThompsonSampling(np.random.default_rng(9))
        restored.restore(copy.deepcopy(policy.state()))
        assert restored.select(200).tolist() == policy.select(200).tolist()


def test_arms_come_and_go_as_if_it_had_started_so():
    policy, random = taught(GroupedThompsonSampling), np.random.default_rng(0)
    for _ in range(5):
        allowed, restored = random.random(len(KIND_OF)) < 0.7, GroupedThompsonSampling(np.random.default_rng(9))
        restored.restore(copy.deepcopy(policy.state()))
        arms = policy.select_among(200, allowed)
        assert restored.select_among(200, allowed).tolist() == arms.tolist()
        policy.update(arms, random.random(200) < 0.5)
