import copy

import numpy as np
import pytest
from scipy import integrate, stats

from monitor.policies import POLICIES
from monitor.policies.adr_ts.resetting import AdaptiveResetting
from monitor.policies.adr_ts.thompson import ThompsonSampling
from monitor.policies.base import CountingPolicy
from tests.helpers import options


def adr_ts(arms, seed=0):
    policy = POLICIES["adr-ts"](options(), np.random.default_rng(seed))
    policy.grow(arms)
    return policy


def play(policy, means, count=1, seed=0):
    random = np.random.default_rng(seed)
    rounds = []
    for mean in means:
        arms = policy.select(count)
        rounds.append((arms.tolist(), policy.update(arms, random.random(count) < mean[arms])))
    return rounds


class Scripted(CountingPolicy):
    """Wants arm 2 in block 1, arm 3 in block 2 and so on."""

    def select(self, count):
        block = int(np.log2(self.rounds * count // 20 + 1)) + 1
        return (block + 1 + np.arange(count)) % 10


def test_thompson_sampling_picks_an_arm_as_often_as_it_is_probably_best():
    policy = ThompsonSampling(np.random.default_rng(0))
    policy.grow(2)
    for rewards in ([1, 1], [1, 0], [1, 1], [0, 0]):
        policy.update(np.arange(2), np.array(rewards, bool))
    expected, _ = integrate.quad(lambda x: stats.beta.pdf(x, 4, 2) * stats.beta.cdf(x, 3, 3), 0, 1)
    assert np.mean([policy.select(1)[0] == 0 for _ in range(10_000)]) == pytest.approx(expected, abs=0.015)


def test_monitoring_arms_follow_algorithm_4():
    arms, subblock = 10, 20
    policy = AdaptiveResetting(Scripted(np.random.default_rng(0)), 0.001, monitoring=2)
    policy.grow(arms)
    expected = []
    for block in range(1, 5):
        for t in range((2 ** (block - 1) - 1) * subblock + 1, (2**block - 1) * subblock + 1):
            monitors_previous = block >= 2 and t % arms == 0
            expected.append([block if monitors_previous else block + 1])
    assert [pulled for pulled, _ in play(policy, np.zeros((len(expected), arms)))] == expected


def test_the_next_monitoring_arm_starts_in_the_last_subblock():
    policy = AdaptiveResetting(Scripted(np.random.default_rng(0)), 0.001, monitoring=2)
    policy.grow(10)
    due = {}
    for t in range(1, 141):
        if t % 10 == 1 and (arms := policy.monitoring.due(1)):
            due[t] = arms[0]
        play(policy, np.zeros((1, 10)))
    assert due == {41: 3, 51: 3, 121: 4, 131: 4}


def test_with_several_pulls_the_schedule_counts_pulls_and_either_favourite_may_monitor():
    schedules = []
    for seed in range(10):
        policy = AdaptiveResetting(Scripted(np.random.default_rng(seed)), 0.001, monitoring=2)
        policy.grow(10)
        schedules.append([pulled for pulled, _ in play(policy, np.zeros((20, 10)), count=2)][10:])
    assert np.unique(schedules, axis=0).tolist() == [([[3, 4]] * 4 + [[2, 3]]) * 2, [[3, 4]] * 10]


@pytest.mark.parametrize("count", [1, 3, 7, 8])
def test_pulls_are_distinct(count):
    policy = POLICIES["adr-ts"](options(monitoring=1), np.random.default_rng(0))
    policy.grow(8)
    assert {len(set(pulled)) for pulled, _ in play(policy, np.tile(np.linspace(0, 1, 8), (300, 1)), count)} == {count}


def test_it_resets_soon_after_each_change_and_reaches_the_published_reward():
    rates = np.linspace(1, 0.01, 100)
    means = np.repeat([rates, 1 - rates, rates], [3333, 3333, 3334], axis=0)
    earned = []
    for seed in range(2):
        rounds = play(adr_ts(100, seed), means, seed=seed)
        resets = [tick for tick, (_, reset) in enumerate(rounds) if reset]
        assert [tick // 3333 for tick in resets if tick % 3333 < 300] == [1, 2]
        earned.append(np.mean([means[tick, pulled[0]] for tick, (pulled, _) in enumerate(rounds)]))
    assert np.mean(earned) == pytest.approx(0.9557, abs=0.015)


def test_a_restored_policy_goes_on_identically():
    means = np.repeat(np.random.default_rng(1).random((6, 12)), 200, axis=0)
    policy, restored = adr_ts(12), adr_ts(12, seed=99)
    play(policy, means[:500], 3)
    restored.restore(copy.deepcopy(policy.state()))
    rest = play(policy, means[500:], 3)
    assert play(restored, means[500:], 3) == rest
    assert any(reset for _, reset in rest)


def test_many_pulls_need_more_evidence_for_a_reset():
    def first_reset(arms):
        policy, rewards = adr_ts(arms), np.ones(arms, bool)
        return next(tick for tick in range(1000) if policy.update(np.arange(arms), rewards & (tick < 100)))

    # The threshold falls to 1 at sqrt(level / 2) * (1 / 10 + 1 / sqrt(rounds after the change)).
    for arms, level in ((100, np.log(1e3)), (10_000, np.log(1e3 * 100**2))):
        assert first_reset(arms) == 99 + np.ceil((np.sqrt(2 / level) - 0.1) ** -2)
