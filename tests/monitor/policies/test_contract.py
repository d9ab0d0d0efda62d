"""What the engine may ask of any policy. Arm counts are numbers of pairs, as in a plant."""

import json

import numpy as np
import pytest
from scipy import stats

from monitor.policies import POLICIES
from tests.helpers import options

pytestmark = pytest.mark.parametrize("name", POLICIES)

BLIND = {"random", "round-robin"}


def made(name, arms, seed=0, **settings):
    policy = POLICIES[name](options(policy=name, **settings), np.random.default_rng(seed))
    policy.grow(arms)
    return policy


def changing(arms, rounds, seed=0):
    """Rewards whose rates are drawn anew every 100 rounds."""
    random = np.random.default_rng(seed)
    return random.random((rounds, arms)) < np.repeat(random.beta(0.3, 0.3, (rounds // 100, arms)), 100, axis=0)


def play(policy, rewards, count):
    rounds = []
    for row in rewards:
        arms = policy.select(count)
        assert arms.dtype == np.int64
        assert len(arms) == len(set(arms.tolist()) & set(range(len(row)))) == count
        reset = policy.update(arms, row[arms])
        assert type(reset) is bool
        assert type(policy.memory) is int
        assert policy.memory >= 0
        rounds.append((arms.tolist(), reset, policy.memory))
    return rounds


def stored(policy):
    """The state as the run store gives it back."""
    return {
        key: value.copy() if isinstance(value, np.ndarray) else json.loads(json.dumps(value))
        for key, value in policy.state().items()
    }


@pytest.mark.parametrize(("arms", "count"), [(1, 1), (10, 1), (10, 3), (10, 9), (10, 10)])
def test_it_serves_any_count_of_distinct_arms(name, arms, count):
    play(made(name, arms), changing(arms, 200), count)


def test_it_takes_rewards_that_it_did_not_ask_for_or_none(name):
    policy, random = made(name, 10), np.random.default_rng(0)
    for row in changing(10, 300):
        if random.random() < 0.5:
            policy.select(2)
        arms = np.sort(random.permutation(10)[: random.choice([0, 0, 1, 4, 10])])
        policy.update(arms, row[arms])
    play(policy, changing(10, 100), 2)


def test_it_learns_from_rewards_without_choosing(name):
    policy = made(name, 6, horizon=10**7)
    for _ in range(200):
        policy.update(np.arange(6), np.arange(6) == 4)
    favoured = np.mean([policy.select(1)[0] == 4 for _ in range(100)])
    assert (favoured > 0.5) == (name not in BLIND)


def test_it_finds_arms_that_are_added_midway(name):
    policy = made(name, 0)
    policy.grow(6)
    play(policy, changing(6, 200), 2)
    policy.grow(10)
    policy.grow(10)
    rounds = play(policy, np.tile(np.arange(10) == 8, (300, 1)), 2)
    assert np.mean([8 in arms for arms, _, _ in rounds]) > 0.12


@pytest.mark.parametrize("count", [1, 4])
def test_a_restored_policy_goes_on_identically(name, count):
    rewards = changing(10, 1200)
    policy = made(name, 10, horizon=1000)
    play(policy, rewards[:850], count)
    restored = made(name, 0, seed=99, horizon=1000)
    restored.restore(stored(policy))
    assert play(restored, rewards[850:], count) == play(policy, rewards[850:], count)
    np.testing.assert_equal(stored(restored), stored(policy))


def test_memory_stops_growing_past_the_horizon(name):
    policy, sizes = made(name, 6, horizon=100), []
    for rewards in np.split(changing(6, 6000), [1500]):
        play(policy, rewards, 3)
        sizes.append(sum(np.asarray(value).nbytes for value in stored(policy).values()))
    # Buckets gain a row when the stream doubles: here from 11 rows to 13.
    assert sizes[1] <= 1.3 * sizes[0]


@pytest.mark.parametrize("count", [1, 2])
def test_ties_do_not_favour_low_arms(name, count):
    firsts = [made(name, 6, seed).select(count) for seed in range(120)]
    assert stats.chisquare(np.bincount(np.concatenate(firsts), minlength=6)).pvalue > 0.001


def test_it_chooses_only_among_the_arms_that_are_allowed(name):
    policy, random = POLICIES[name](options(), np.random.default_rng(0)), np.random.default_rng(1)
    policy.grow(30)
    for _ in range(100):
        allowed = random.permutation(30) < 12
        arms = policy.select_among(5, allowed)
        assert (len(set(arms.tolist())), allowed[arms].all()) == (5, True)
        policy.update(arms, arms < 4)
