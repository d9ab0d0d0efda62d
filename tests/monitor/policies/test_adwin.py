import copy

import numpy as np
import pytest

from monitor.policies.adr_ts.thompson import ThompsonSampling
from monitor.policies.baselines.shrinking import AdaptiveShrinking
from monitor.policies.change_detection.adwin import Adwin
from monitor.policies.change_detection.buckets import SPLITS_PER_LEVEL, cell, position


def widths_over_all_splits(values, delta):
    start, widths = 0, []
    for end in range(1, len(values) + 1):
        while end - start > 1:
            sums, older = np.cumsum(values[start:end]), np.arange(1, end - start)
            newer = older[::-1]
            threshold = np.sqrt(np.log(1 / delta) / (2 * older)) + np.sqrt(np.log(1 / delta) / (2 * newer))
            excess = abs(sums[:-1] / older - (sums[-1] - sums[:-1]) / newer) - threshold
            if excess.max() < 0:
                break
            start += older[excess.argmax()]
        widths.append(end - start)
    return np.array(widths)


def followed(values, delta):
    adwin = Adwin(delta)
    return np.array([(adwin.update(value), adwin.width, adwin.mean) for value in values]).T


def window_means(values, widths):
    return np.array([values[end - int(width) : end].mean() for end, width in enumerate(widths, 1)])


@pytest.mark.parametrize("count", [1, 16, 17, 255, 256, 5000])
def test_a_kept_split_is_within_a_seventh_of_any_age(count):
    kept = {position(count, row, column): (row, column) for row in range(14) for column in range(SPLITS_PER_LEVEL)}
    splits = np.array([0] + [split for split in kept if split > 0])
    assert all(cell(split) == kept[split] for split in splits[1:])
    for change in range(count + 1):
        assert change - splits[splits <= change].max() <= (count - change) / 7


def test_a_short_stream_shrinks_as_with_all_splits():
    for seed in range(40):
        values = np.random.default_rng(seed).beta(0.2, 0.2, 16)
        assert followed(values, 0.4)[1].tolist() == widths_over_all_splits(values, 0.4).tolist()


def test_a_long_stream_is_estimated_as_well_as_with_all_splits():
    truth = np.r_[[0.2] * 700, [0.8] * 500, np.linspace(0.8, 0.3, 800), [0.9] * 500]
    values = np.random.default_rng(0).beta(4 * truth, 4 * (1 - truth))
    shrank, widths, means = followed(values, 0.001)
    np.testing.assert_allclose(means, window_means(values, widths))
    assert shrank.tolist() == (np.diff(widths, prepend=0) < 1).tolist()
    exact = window_means(values, widths_over_all_splits(values, 0.001))
    assert abs(means - truth).mean() <= 1.15 * abs(exact - truth).mean()


def test_a_steady_stream_is_kept_whole_in_fixed_memory():
    adwin = Adwin(1e-6)
    assert not any(adwin.update(value) for value in np.random.default_rng(0).random(30_000))
    assert adwin.width == 30_000
    assert adwin.sums.nbytes < 4000


def test_a_restored_window_goes_on_identically():
    values = np.repeat([0.1, 0.9, 0.2], 150)
    adwin, restored = Adwin(0.01), Adwin(0.01)
    for value in values[:250]:
        adwin.update(value)
    restored.restore(copy.deepcopy(adwin.state()))
    for value in values[250:]:
        assert (restored.update(value), restored.mean) == (adwin.update(value), adwin.mean)


@pytest.mark.parametrize("value", [-0.1, 1.1, np.nan])
def test_a_value_out_of_range_is_refused_and_changes_nothing(value):
    adwin = Adwin(0.01)
    with pytest.raises(ValueError, match="from 0 to 1"):
        adwin.update(value)
    assert adwin.width == 0
    assert np.isnan(adwin.mean)


@pytest.mark.parametrize("delta", [0, 1, np.nan])
def test_a_delta_out_of_range_is_refused(delta):
    with pytest.raises(ValueError, match="delta"):
        Adwin(delta)


def test_ads_counts_each_arms_pulls_in_the_shared_window():
    random = np.random.default_rng(0)
    rewards = random.random((2000, 5)) < np.repeat(random.beta(0.5, 0.5, (5, 5)), 400, axis=0)
    pulled = random.random((2000, 5)) < [1, 0.5, 0.2, 0.05, 0.01]
    policy, shrinks = AdaptiveShrinking(ThompsonSampling(random), 0.001), 0
    policy.grow(5)
    for end in range(1, 2001):
        arms = np.flatnonzero(pulled[end - 1])
        shrinks += policy.update(arms, rewards[end - 1, arms])
        inside = pulled[end - policy.memory : end].sum(axis=0)
        for arm, pulls in enumerate(policy.base.pulls):
            assert inside[arm] <= pulls <= inside[arm] * 8 / 7
            assert policy.base.successes[arm] == rewards[:end, arm][pulled[:end, arm]][::-1][:pulls].sum()
    assert shrinks >= 3
