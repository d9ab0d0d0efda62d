"""Qualities under any name, and settings without effect."""

import numpy as np
import pandas as pd
import pytest

from tests.connectors.files.reading import by_sensor, read, written

ROWS = 40
TIMES = pd.date_range("2024-03-14 08:00", periods=ROWS, freq="min", name="time")
PLANT = pd.DataFrame(np.random.default_rng(0).normal(50, 5, (ROWS, 2)).round(2), TIMES, ["a", "b"])
IS_BAD = np.isin(np.arange(ROWS), (5, 6, 30))
GAPPED = PLANT.mask(np.column_stack([IS_BAD] * 2)).to_dict("list")


def marked(name, good, bad, stored=0):
    return PLANT.mask(np.column_stack([IS_BAD] * 2), stored).assign(**{name: np.where(IS_BAD, bad, good)})


def long(frame, value="Value"):
    return frame.melt([frame.columns[-1]], var_name="Tag", value_name=value, ignore_index=False).iloc[:, [1, 2, 0]]


@pytest.mark.parametrize("layout", [lambda frame: frame, long, lambda frame: long(frame, "IP_TREND_VALUE")])
@pytest.mark.parametrize(
    ("name", "good", "bad", "stored"),
    [
        ("Confidence", 100, -1, 0),
        ("IP_TREND_QSTATUS", "Good", "Bad", 0),
        ("Status", "{ok}", "{down,stale}", 48.5),
        ("Status", "OK", "Fault", 0),
        ("Kennung", "gültig", "gestört", 0),
        ("Kennung", "", "M", 0),
        ("Kennung", "Normal", "Lost", np.nan),
    ],
)
def test_words_that_go_with_zeros_or_gaps_are_a_quality(tmp_path, layout, name, good, bad, stored):
    table, _ = read(written(tmp_path, layout(marked(name, good, bad, stored)).to_csv()))
    np.testing.assert_equal(sorted(by_sensor(table).values()), sorted(GAPPED.values()))


def test_codes_that_go_with_zeros_are_a_quality_beside_a_value(tmp_path):
    np.testing.assert_equal(by_sensor(read(written(tmp_path, long(marked("Conf", 7, 3)).to_csv()))[0]), GAPPED)


@pytest.mark.parametrize(("name", "good", "bad"), [("a info", "fine", "lost"), ("a Confidence", 100, -1)])
def test_a_quality_that_is_named_after_a_sensor_is_only_its_own(tmp_path, name, good, bad):
    frame = marked(name, good, bad)[["a", name]].assign(b=PLANT["b"])
    table, _ = read(written(tmp_path, frame.to_csv()))
    np.testing.assert_equal(by_sensor(table), {"a": GAPPED["a"], "b": PLANT["b"].tolist()})


@pytest.mark.parametrize(
    "frame",
    [
        marked("Comment", "", "pump off"),
        marked("Plant", "Producing", "Idle"),
        marked("Valve", "Wide", "Shut").assign(b=PLANT["b"]),
        marked("Contact", "Made", "Broken").assign(a=1 - IS_BAD, b=1 - IS_BAD),
    ],
)
def test_a_true_zero_stays(tmp_path, frame):
    assert by_sensor(read(written(tmp_path, frame.to_csv()))[0]) == frame[["a", "b"]].to_dict("list")


@pytest.mark.parametrize(("good", "bad"), [("measured", "estimated"), (7, 3)])
def test_good_quality_finds_its_column(tmp_path, good, bad):
    table, report = read(written(tmp_path, long(marked("Kind", good, bad, 48.5)).to_csv()), good_quality=good)
    np.testing.assert_equal(by_sensor(table), GAPPED)
    assert "no effect" not in " ".join(report.notices.values())


@pytest.mark.parametrize(
    "setting",
    [
        {"good_quality": "100"},
        {"exclude": ["a", "c*"]},
        {"role": "c=tag"},
        {"date_order": "mdy"},
        {"time_unit": "ms"},
        {"sheet": "log"},
        {"year": 2020},
        {"keep_last": True},
    ],
)
def test_a_setting_without_effect_says_so(tmp_path, setting):
    _, report = read(written(tmp_path, PLANT.to_csv()), **setting)
    (notice,) = report.notices.values()
    assert notice.startswith(f"--{next(iter(setting)).replace('_', '-')} ")
    assert "has no effect" in notice


def test_empty_cells_may_be_gaps(tmp_path):
    path = written(tmp_path, pd.DataFrame(GAPPED, TIMES).to_csv())
    assert len(read(path)[0]) == 2 * (ROWS - 3)
    np.testing.assert_equal(by_sensor(read(path, empty_cells="gap")[0]), GAPPED)
