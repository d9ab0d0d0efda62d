"""Columns that look like something they are not."""

import numpy as np
import pandas as pd
import pytest

from connectors.files.frame import read_frame
from monitor.errors import InputError
from tests.connectors.files.reading import by_sensor, read, written

ROWS = 60
RANDOM = np.random.default_rng(3)
TIMES = pd.date_range("2024-03-14 08:00", periods=ROWS, freq="min", name="Timestamp")
WIDE = pd.DataFrame(RANDOM.normal(50, 5, (ROWS, 3)).round(2), TIMES, ["101", "102", "103"])
PLANT = WIDE.set_axis(["Flow", "Temp", "Press"], axis=1)
TOTAL = np.cumsum(RANDOM.integers(30, 90, ROWS))


def saved(folder, frame, **options):
    return written(folder, frame.to_csv(**options))


def long(frame, tag, value="Value", apart="0ms"):
    rows = frame.melt(var_name=tag, value_name=value, ignore_index=False).sort_index(kind="stable")
    return rows.set_axis((rows.index + np.arange(len(rows)) % 3 * pd.Timedelta(apart)).rename("Timestamp"))


@pytest.mark.parametrize("apart", ["0ms", "20ms"])
@pytest.mark.parametrize(
    ("tag", "value", "more", "header"),
    [
        ("ID", "Value", {}, True),
        ("ID", "Value", {"Unit": ["bar", "bar", "K"] * ROWS}, True),
        ("Address", "Value", {}, True),
        ("ValueID", "RealValue", {"Quality": 128, "Flags": 8392704}, True),
        ("ID", "Value", {}, False),
    ],
)
def test_numbers_may_be_tags(tmp_path, tag, value, more, header, apart):
    path = saved(tmp_path, long(WIDE, tag, value, apart).assign(**more), header=header)
    assert by_sensor(read(path)[0]) == WIDE.to_dict("list")


@pytest.mark.parametrize("more", [{"Quality": "Good"}, {"Min": 1.5, "Max": 99.5}])
def test_tags_under_any_name_may_be_moments_apart(tmp_path, more):
    path = saved(tmp_path, long(PLANT, "Source", apart="20ms").assign(**more))
    assert by_sensor(read(path)[0]) == PLANT.to_dict("list")


@pytest.mark.parametrize(
    "more",
    [
        {"V": PLANT.Flow, "Signal": RANDOM.integers(-63, -60, ROWS)},
        {"Value": PLANT.Flow, "Signal": RANDOM.integers(-63, -60, ROWS)},
        {"Item": np.repeat(["Rye", "Oats"], 30)},
        {"Q": RANDOM.integers(191, 194, ROWS)},
        {"Hour": 4100 + np.arange(ROWS) // 7, "Day": 900 + np.arange(ROWS) // 9},
        {"Status": np.repeat(["OK", "High alarm", "Fault"], 20)},
        {"Flow Status": np.repeat(["OK", "Trip"], 30)},
    ],
)
def test_one_name_does_not_change_a_wide_table(tmp_path, more):
    frame = PLANT.assign(**more)
    assert by_sensor(read(saved(tmp_path, frame))[0]) == frame.select_dtypes("number").to_dict("list")


def test_what_a_status_removes_and_keeps_is_told(tmp_path):
    _, report = read(saved(tmp_path, PLANT.assign(Status=np.repeat(["OK", "Bad", "Trip"], [50, 4, 6]))))
    assert "12 readings: 'Bad' 12" in report.notices["quality"]
    assert "'trip'" in report.notices["status"]


@pytest.mark.parametrize(
    ("step", "columns"),
    [
        ("min", {"Date": "%Y-%m-%d", "Time": "%H%M"}),
        ("7s", {"Date": "%Y%m%d", "Time": "%H%M%S"}),
        ("h", {"Date": "%Y-%m-%d", "Hour": "%H"}),
        ("5min", {"Date": "%Y-%m-%d", "Hour": "%H", "Minute": "%M"}),
        ("5min", {"Year": "%Y", "Month": "%m", "Day": "%d", "Hour": "%H", "Minute": "%M"}),
        ("100ms", {"Date": "%m/%d/%Y", "Time": "%H:%M:%S", "Millitm": "%f"}),
    ],
)
def test_a_date_with_a_time_in_digits(tmp_path, step, columns):
    times = pd.date_range(TIMES[0], periods=ROWS, freq=step)
    cells = {name: times.strftime(form).str[: 3 if form == "%f" else None] for name, form in columns.items()}
    table, report = read(saved(tmp_path, PLANT.assign(**cells), index=False))
    assert (list(table["time"].unique()), report.sensors) == (list(times), list(PLANT))


@pytest.mark.parametrize(
    "form", ["%d.%m.%Y %H.%M", "%Y-%m-%d-%H.%M.%S.%f", "%a %b %d %H:%M:%S %Y", "%H:%M:%S %d/%m/%Y"]
)
@pytest.mark.parametrize("frame", [PLANT, long(PLANT, "Tag")])
def test_unusual_times_are_read_by_their_format(tmp_path, form, frame):
    path = saved(tmp_path, frame, date_format=form)
    with pytest.raises(InputError, match=r"line 2: .*--time-format"):
        read(path)
    assert list(read(path, time_format=form)[0]["time"].unique()) == list(TIMES)


def test_a_format_may_span_two_columns(tmp_path):
    path = written(tmp_path, "Date;Time;a\n14.03.2024;08.00;1\n14.03.2024;08.01;2\n")
    with pytest.raises(InputError, match=r"line 2: '08.00'.*--time-format"):
        read(path)
    assert list(read(path, time_format="%d.%m.%Y %H.%M")[0]["time"]) == list(TIMES[:2])


@pytest.mark.parametrize(
    ("name", "values"), [("Energy", 1_250_000_000 + TOTAL), ("Time (s)", PLANT.Flow), ("T_ms", PLANT.Flow)]
)
def test_a_totaliser_or_a_cycle_time_is_no_clock(tmp_path, name, values):
    _, report = read(saved(tmp_path, PLANT.assign(**{name: values})[[name, "Temp"]], index=False))
    assert report.sensors == [name, "Temp"]
    assert "--time-column" in report.notices["clock"]


def test_a_nameless_totaliser_is_asked_about(tmp_path):
    with pytest.raises(InputError, match=r"line 1: .*totaliser.*--time-column"):
        read(saved(tmp_path, PLANT.set_axis(1_250_000_000 + TOTAL), header=False))


@pytest.mark.usefixtures("small_pieces")
def test_loss_to_repeated_times_is_counted(tmp_path):
    path = saved(tmp_path, PLANT.set_axis(TIMES.floor("6min")))
    with pytest.raises(InputError, match=r"line 3: .* 150 of 180 readings.*--keep-last"):
        read(path)
    assert "150 of 180" in read(path, keep_last=True)[1].notices["twins"]
    with pytest.raises(InputError, match="180 of 360"):
        read(saved(tmp_path, pd.concat([PLANT, PLANT + 1])))
    read(saved(tmp_path, pd.concat([PLANT, PLANT])))
    read(saved(tmp_path, PLANT), written(tmp_path, (PLANT + 1).to_csv(), "later.csv"))


@pytest.mark.parametrize("more", [{"Zeit": TIMES.astype(str)}, {"ts": 1_710_000_000 + np.arange(ROWS)}])
def test_a_frames_times_are_not_overlooked(more):
    frame = PLANT.reset_index(drop=True).assign(T=20.5)
    assert list(read_frame(frame))
    with pytest.raises(InputError, match=f"{next(iter(more))}.*DatetimeIndex"):
        list(read_frame(frame.assign(**more)))
