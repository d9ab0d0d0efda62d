import math

import numpy as np
import pytest
from scipy import optimize, special

from monitor.policies import POLICIES
from monitor.policies.baselines.discounted import DiscountedUCB
from monitor.policies.baselines.exploration import ForcedExploration
from monitor.policies.baselines.klucb import kl_bounds
from monitor.policies.baselines.mucb import MonitoredUCB
from monitor.policies.baselines.rexp3 import RExp3
from monitor.policies.change_detection.cuts import LAPLACE, LIKELIHOOD, margin
from tests.helpers import options


def made(name, arms, **settings):
    policy = POLICIES[name](options(**settings), np.random.default_rng(0))
    policy.grow(arms)
    return policy


def history(rounds, arms=4):
    """Which arms each round pulled, sometimes none, and which of them won."""
    random = np.random.default_rng(0)
    pulled = random.random((rounds, arms)) < 0.3
    return pulled, pulled & (random.random((rounds, arms)) < 0.6)


def show(policy, pulled, won):
    return policy.update(np.flatnonzero(pulled), won[pulled])


@pytest.mark.parametrize("level", [1e-6, 0.01, 1, 9, 25])
@pytest.mark.parametrize("pulls", [1, 2, 7, 1000, 10**6])
def test_the_kl_bound_is_the_root_that_scipy_finds(pulls, level):
    def excess(q, mean):
        return pulls * (special.rel_entr(mean, q) + special.rel_entr(1 - mean, 1 - q)) - level

    successes, top = np.unique(np.int32([0, 1, pulls // 3, pulls - 1, pulls])), 1 - 1e-15
    roots = [1 if excess(top, mean) < 0 else optimize.brentq(excess, mean, top, mean) for mean in successes / pulls]
    bounds = kl_bounds(np.full_like(successes, pulls), successes, np.full(len(successes), float(level)))
    np.testing.assert_allclose(bounds, roots, atol=1e-6)


@pytest.mark.parametrize(
    ("name", "length"),
    [
        ("sw-ts", lambda t: 1000),
        ("sw-ucb-a", lambda t: math.ceil(12.3 * t**0.45)),
        ("sw-ucb-g", lambda t: math.ceil(4.3 * t**0.075)),
    ],
)
def test_sliding_counts_are_sums_over_the_window(name, length):
    policy, (pulled, won) = made(name, 4, horizon=1500), history(2500)
    for t in range(1, 2501):
        show(policy, pulled[t - 1], won[t - 1])
        width = min(length(min(t, 1500)), t)
        assert policy.memory == width
        assert policy.base.pulls.tolist() == pulled[t - width : t].sum(axis=0).tolist()
        assert policy.base.successes.tolist() == won[t - width : t].sum(axis=0).tolist()


def test_discounted_counts_are_weighted_sums_and_decide_the_order():
    policy, (pulled, won) = DiscountedUCB(np.random.default_rng(0)), history(200)
    policy.grow(4)
    for t in range(1, 201):
        show(policy, pulled[t - 1], won[t - 1])
        weights = 0.9 ** np.arange(t)[::-1]
        pulls, successes = weights @ pulled[:t], weights @ won[:t]
        np.testing.assert_allclose([policy.pulls, policy.successes], [pulls, successes])
        if t > 30:
            indices = successes / pulls + np.sqrt(2 * np.log(pulls.sum()) / pulls)
            assert policy.select(4).tolist() == np.argsort(-indices).tolist()


def test_rexp3_draws_by_the_weights_of_exp3():
    policy, weights = RExp3(np.random.default_rng(0), batch=100), np.ones(3)
    policy.grow(3)
    gamma = math.sqrt(3 * math.log(3) / ((math.e - 1) * 100))
    for arm, reward in [(0, True), (1, False), (2, True), (0, True)] * 4:
        chances = (1 - gamma) * weights / weights.sum() + gamma / 3
        weights[arm] *= math.exp(gamma * reward / chances[arm] / 3)
        policy.update(np.array([arm]), np.array([reward]))
    chances = (1 - gamma) * weights / weights.sum() + gamma / 3
    np.testing.assert_allclose(policy.chances(), chances)
    np.testing.assert_allclose(np.bincount([policy.select(1)[0] for _ in range(5000)]) / 5000, chances, atol=0.02)


def test_m_ucb_resets_when_the_halves_of_its_window_differ():
    policy = MonitoredUCB(np.random.default_rng(0), horizon=100, window=60)
    policy.grow(1)
    seen, resets = [], 0
    for reward in np.random.default_rng(0).random(2000) < np.repeat([0.1, 0.9] * 10, 100):
        seen.append(int(reward))
        differ = len(seen) >= 60 and abs(sum(seen[-30:]) - sum(seen[-60:-30])) > math.sqrt(30 * math.log(20_000))
        assert policy.update(np.array([0]), np.array([reward])) == differ
        seen, resets = [] if differ else seen, resets + differ
    assert resets > 10


def test_the_likelihood_test_is_the_log_ratio_of_two_fits_to_one():
    def fit(count, total):
        return special.xlogy(total, total / count) + special.xlogy(count - total, 1 - total / count)

    expected = fit(30, 30) + fit(20, 7) - fit(50, 37) - math.log(3 * 50**1.5 / 0.01)
    assert margin(LIKELIHOOD, math.log(100), 30, 30.0, 20, 7.0) == pytest.approx(expected)


def test_the_laplace_test_is_the_gap_between_two_intervals():
    radii = [math.sqrt((1 + 1 / n) * math.log(math.sqrt(n + 1) / 0.01) / (2 * n)) for n in (30, 20)]
    assert margin(LAPLACE, math.log(100), 30, 30.0, 20, 7.0) == pytest.approx(0.65 - sum(radii))


@pytest.mark.parametrize("count", [1, 3])
def test_forced_exploration_gives_every_arm_its_share(count):
    exploration = ForcedExploration(np.random.default_rng(0))
    exploration.grow(10)
    unforced = 10 + np.arange(count)
    pulls = np.concatenate([exploration.select(count, 0.25, lambda _: unforced) for _ in range(240 // count)])
    assert np.bincount(pulls)[:10].tolist() == [6] * 10


def test_round_robin_repeats_one_order():
    policy = made("round-robin", 10)
    pulls = np.concatenate([policy.select(3) for _ in range(10)]).tolist()
    assert sorted(pulls[:10]) == list(range(10))
    assert pulls == pulls[:10] * 3


@pytest.mark.parametrize("name", ["adr-klucb", "ads-ts", "ads-klucb", "glr-klucb", "ucbl-cpd", "impcpd"])
def test_an_active_policy_resets_after_a_change_and_not_before(name):
    policy, resets = made(name, 3, horizon=1000), []
    for tick, row in enumerate(np.repeat([[True, False, False], [False, False, False]], [2500, 500], axis=0)):
        arms = policy.select(1)
        resets += [tick] * policy.update(arms, row[arms])
    assert 2500 <= resets[0] < 2700
