"""Numbers that stand for no reading."""

import numpy as np
import pandas as pd
import pytest

import pairwatch
from tests.connectors.files.reading import by_sensor, read, written

RANDOM = np.random.default_rng(0)
TIMES = pd.date_range("2024-03-14", periods=200, freq="min", name="time")
WARMTH = RANDOM.normal(20, 3, 200).round(1)
PLANT = pd.DataFrame({"a": WARMTH, "b": (1500 - 60 * WARMTH + RANDOM.normal(0, 80, 200)).clip(1).round()}, TIMES)
IS_CODED = np.isin(np.arange(200), [3, 4, 90, 150, 199])


def coded(code):
    return PLANT.mask(np.column_stack([IS_CODED] * 2), code)


def gaps(path, **settings):
    table, report = read(path, **settings)
    return [np.isnan(values).tolist() for values in by_sensor(table).values()], report.notices


@pytest.mark.usefixtures("small_pieces")
@pytest.mark.parametrize("layout", ["wide", "long", "single precision"])
@pytest.mark.parametrize("code", [-9999, -9999.9, -7999, -999.25, -200, -32768, 9999, 65535, 9.9e37, -3.4028235e38])
@pytest.mark.slow
def test_a_known_code_far_outside_is_a_gap(tmp_path, code, layout):
    frame = coded(code).melt(var_name="tag", ignore_index=False) if layout == "long" else coded(code)
    path = written(tmp_path, frame.astype("f4").to_parquet() if layout == "single precision" else frame.to_csv())
    found, notices = gaps(path)
    assert found == [IS_CODED.tolist()] * 2
    assert "(10 times), in 'a', 'b'" in notices["codes"]
    assert not np.any(gaps(path, missing="none")[0])


@pytest.mark.parametrize("code", [-50, 888.8, -1234.5])
def test_another_repeated_extreme_is_named_with_its_flag(tmp_path, code):
    path = written(tmp_path, coded(code).to_csv())
    found, notices = gaps(path)
    assert not np.any(found)
    assert notices["extremes"].endswith(f"--missing {code}.")
    found, notices = gaps(path, missing=str(code))
    assert (found, "extremes" in notices) == ([IS_CODED.tolist()] * 2, False)


@pytest.mark.parametrize(
    "values",
    [
        RANDOM.normal(0, 150, 200).round().clip(-200, 200),  # A battery at its limit.
        RANDOM.integers(-9999, -9000, 200).clip(-9999, -9100),
        RANDOM.choice([0, 32767], 200),  # A valve's raw output.
        np.where(np.arange(200) == 7, 500.0, WARMTH),  # One spike.
    ],
)
def test_a_value_that_only_looks_like_a_code_stays(tmp_path, values):
    table, report = read(written(tmp_path, PLANT.assign(b=values).to_csv()))
    assert (by_sensor(table)["b"], "codes" in report.notices) == (values.tolist(), False)


def test_a_code_that_one_sensor_proves_holds_for_one_that_comes_nearer_to_it(tmp_path):
    assert (
        gaps(written(tmp_path, coded(-9999).assign(b=np.where(IS_CODED, -9999, -250 * WARMTH)).to_csv()))[0]
        == [IS_CODED.tolist()] * 2
    )


def test_a_frame_with_codes_scores_as_pandas_does_without_them():
    scores = pairwatch.replay(coded(-9999), pairwatch.Settings(window=200)).scores
    assert scores["score"].tolist() == pytest.approx([PLANT[~IS_CODED].corr().iloc[0, 1]])
