import numpy as np
import pytest

from monitor.policies.change_detection.detector import ChangeDetector

ARM = np.zeros(1, np.int64)


def first_detection(rewards, delta, detector=None):
    detector = detector or ChangeDetector(delta)
    detector.grow(1)
    totals = np.cumsum(rewards, dtype=np.int32)
    for index in range(len(rewards)):
        here = slice(index, index + 1)
        if detector.update(ARM, rewards[here], np.array([index + 1], np.int32), totals[here], index + 1):
            return index
    return None


def first_detection_over_all_splits(rewards, delta):
    totals = np.cumsum(rewards)
    for index in range(1, len(rewards)):
        older = np.arange(1, index + 1)
        newer = index + 1 - older
        threshold = np.sqrt(np.log(1 / delta) / (2 * older)) + np.sqrt(np.log(1 / delta) / (2 * newer))
        if (abs(totals[:index] / older - (totals[index] - totals[:index]) / newer) >= threshold).any():
            return index
    return None


@pytest.mark.parametrize(("before", "after"), [(0.9, 0.1), (0.3, 0.7), (0.0, 0.4), (1.0, 0.6), (0.5, 0.25)])
def test_buckets_detect_no_sooner_and_hardly_later_than_all_splits(before, after):
    delays = []
    for seed in range(20):
        random = np.random.default_rng(seed)
        change = int(random.integers(300, 900))
        rewards = random.random(change + 1500) < np.r_[[before] * change, [after] * 1500]
        exact, bucketed = first_detection_over_all_splits(rewards, 0.001), first_detection(rewards, 0.001)
        assert exact <= bucketed
        delays.append((exact - change, bucketed - change))
    exact, bucketed = np.mean(delays, axis=0)
    assert bucketed <= 1.15 * exact + 1


@pytest.mark.parametrize("seed", range(40))
def test_a_short_stream_is_tested_at_every_split(seed):
    rewards = np.random.default_rng(seed).random(16) < np.linspace(1, 0, 16)
    assert first_detection(rewards, 0.2) == first_detection_over_all_splits(rewards, 0.2)


def test_memory_is_logarithmic_in_a_stream_that_never_changes():
    detector = ChangeDetector(1e-6)
    assert first_detection(np.random.default_rng(0).random(50_000) < 0.5, 1e-6, detector) is None
    assert detector.sums.nbytes <= 2 * 16 * 8 * 4
