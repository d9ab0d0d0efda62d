import numpy as np
import pytest

from connectors.store.packing import pack_arms, pack_readings, unpack_arms, unpack_readings

RANDOM = np.random.default_rng(0)
WALKS = RANDOM.uniform(0, 500, (1000, 1)) + RANDOM.normal(0, 0.5, (1000, 10)).cumsum(axis=1)
ODD = [np.nan, -0.0, 0.0, 5e-324, 1.7e308, -1.7e308, 2.0**53, 0.1 + 0.2, 1e15, -7.0]


@pytest.mark.parametrize("rows", [1, 10, 300])
@pytest.mark.parametrize("seed", range(5))
def test_any_readings_come_back_bit_for_bit(rows, seed):
    random = np.random.default_rng(seed)
    values = random.normal(size=(600, rows)) * 10.0 ** random.integers(-12, 17, (600, 1))
    values = np.array([row.round(places) for row, places in zip(values, random.integers(0, 14, 600), strict=True)])
    values[::7] = values[::7].astype(np.float32)
    values[::3] = np.where(random.random((200, rows)) < 0.2, random.choice(ODD, (200, rows)), values[::3])
    blob = pack_readings(values)
    assert unpack_readings(blob, rows).tobytes() == values.tobytes()
    np.testing.assert_array_equal(unpack_readings(blob, rows, [599, 600, 2]), [values[599], [np.nan] * rows, values[2]])


def test_two_decimals_take_under_a_third_of_a_float():
    assert len(pack_readings(WALKS.round(2))) < WALKS.nbytes / 3


@pytest.mark.parametrize("count", [0, 3, 5000])
def test_arms_come_back(count):
    arms = np.sort(RANDOM.choice(50_000_000, count, replace=False))
    assert unpack_arms(pack_arms(arms)).tolist() == arms.tolist()
