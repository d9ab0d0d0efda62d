"""Spans of time, columns of offsets from UTC, and the moments of peaks, all with made-up readings."""

import pandas as pd
import pytest

from monitor.errors import InputError
from tests.connectors.files.reading import by_sensor, read, written
from tests.connectors.files.test_loggers import A, B

SERIES = {"a": A, "b": B}


def table_of(folder, names, cells, **settings):
    lines = [f"{cell};{a};{b}\n" for cell, a, b in zip(cells, A, B, strict=True)]
    table, report = read(written(folder, f"{names};a;b\n" + "".join(lines)), **settings)
    assert by_sensor(table) == SERIES
    return list(table["time"].unique()), report


@pytest.mark.parametrize("step", ["15min", "1h", "12h"])
@pytest.mark.parametrize(
    ("names", "start", "end"),
    [
        ("Date;Period", "%d %b %Y;%H:%M", "-%H:%M"),
        ("Date;Time", "%d.%m.%Y;%H:%M:%S", " - %H:%M:%S"),
        ("Day;Slot", "%m/%d/%Y;%I:%M %p", " \N{EN DASH} %I:%M %p"),
        ("Date;Period", "%Y-%m-%d;%H.%M", "-%H.%M"),
        ("MTU (UTC)", "%d.%m.%Y %H:%M", " - %d.%m.%Y %H:%M (UTC)"),
        ("Interval", "%Y-%m-%d %H:%M", "-%H:%M"),
        ("Interval", "%Y-%m-%d %H:%M", " to %H:%M"),
        ("MTU", "%d.%m.%Y %H:%M", " - %d.%m.%Y %H:%M"),
        ("time", "%Y-%m-%dT%H:%MZ", "/%Y-%m-%dT%H:%MZ"),
        ("Date;Period", "%Y-%m-%d;%H%M", "-%H%M"),
        ("Year;Month;Day;Period", "%Y;%m;%d;%H:%M", "-%H:%M"),
        ("Datum;Zeitraum", "%d.%m.%Y;%H:%M", " - %H:%M Uhr"),
        ("Date;Plage", "%d/%m/%Y;%Hh%M", "-%Hh%M"),
        ("Date;Block", "%Y-%m-%d;%H%M", "\xa0-\xa0%H%M"),
    ],
)
def test_a_span_counts_from_its_start(tmp_path, names, start, end, step):
    times = pd.date_range("2024-03-14 22:00", periods=12, freq=step)
    cells = times.strftime(start) + (times + pd.Timedelta(step)).strftime(end)
    assert table_of(tmp_path, names, cells)[0] == list(times)


def test_am_or_pm_may_stand_only_at_the_end_of_a_span(tmp_path):
    times = pd.date_range("2024-03-14 06:00", periods=12, freq="2h")
    cells = times.strftime("%Y-%m-%d;%I:%M") + (times + pd.Timedelta("2h")).strftime("-%I:%M %p")
    assert table_of(tmp_path, "Date;Period", cells)[0] == list(times)


def test_a_span_may_be_whole_hours(tmp_path):
    times = pd.date_range("2024-03-14 18:00", periods=12, freq="h")
    cells = [f"{time:%Y-%m-%d;%H} - {time.hour + 1:02}" for time in times]
    assert table_of(tmp_path, "Date;Hours", cells)[0] == list(times)


@pytest.mark.parametrize("step", ["h", "D"])
@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M%z", "%d.%m.%Y;%H:%M%z"])
def test_a_western_offset_is_no_span(tmp_path, form, step):
    times = pd.date_range("2024-11-03", periods=12, freq=step, tz="America/New_York")
    cells = [f"{cell[:-2]}:00" for cell in times.strftime(form)]
    assert table_of(tmp_path, "Date;Time" if ";" in form else "Time", cells)[0] == list(times.tz_convert(None))


OFFSETS = {
    "UTC Offset (minutes)": lambda minutes: minutes,
    "gmt_offset": lambda minutes: minutes / 60,
    "utc_offset_seconds": lambda minutes: minutes * 60,
    "Offset (h)": lambda minutes: minutes / 60,
    "OffsetMinutes": lambda minutes: minutes,
    "TZ": lambda minutes: f"{'+-'[minutes < 0]}{abs(minutes) // 60:02}{abs(minutes) % 60:02}",
    "Décalage UTC": lambda minutes: minutes / 60,
    "Offset": lambda minutes: f"{'+-'[minutes < 0]}{abs(minutes) // 60:02}{abs(minutes) % 60:02}",
    "Abweichung": lambda minutes: f"{'+-'[minutes < 0]}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}",
}


@pytest.mark.parametrize("name", OFFSETS)
@pytest.mark.parametrize(
    ("zone", "day"),
    [("Europe/Berlin", "2024-10-27"), ("America/Chicago", "2024-11-03 06:00"), ("Asia/Kolkata", "2024")],
)
def test_a_column_of_offsets_gives_each_row_its_zone(tmp_path, name, zone, day):
    times = pd.date_range(day, periods=12, freq="15min", tz="UTC")
    local = times.tz_convert(zone)
    cells = [f"{OFFSETS[name](int(time.utcoffset().total_seconds()) // 60)};{time:%Y-%m-%d %H:%M}" for time in local]
    found, report = table_of(tmp_path, f"{name};Local time", cells)
    assert (found, report.roles[name]) == (list(times.tz_convert(None)), "zone")


@pytest.mark.parametrize(("name", "form"), [("Time (UTC)", "%Y-%m-%d %H:%M"), ("Time", "%Y-%m-%dT%H:%MZ")])
def test_an_offset_is_not_taken_from_times_that_are_in_utc(tmp_path, name, form):
    times = pd.date_range("2024-07-02", periods=12, freq="h")
    assert table_of(tmp_path, f"{name};UTC offset", times.strftime(f"{form};120"))[0] == list(times)


def test_an_offset_that_has_lost_its_sign_is_asked_about(tmp_path):
    path = written(tmp_path, "date_time_gmt_05_00,a\n2024-07-02 08:00,1.5\n2024-07-02 09:00,2.5\n")
    with pytest.raises(InputError, match=r"without its sign.*--timezone"):
        read(path)
    assert list(read(path, timezone="Etc/GMT+5")[0]["time"].dt.hour) == [13, 14]


def test_a_controllers_offset_is_a_sensor_until_it_is_given_the_role_zone(tmp_path):
    path = written(tmp_path, "time,Offset,a\n2024-07-02 08:00,2,1.5\n2024-07-02 09:00,2,2.5\n")
    assert read(path)[1].sensors == ["Offset", "a"]
    assert list(read(path, role="Offset=zone")[0]["time"].dt.hour) == [6, 7]


def test_a_trailer_does_not_hide_a_column_of_offsets(tmp_path):
    text = "UTC offset,time,a\n120,2024-07-02 08:00,1.5\n120,2024-07-02 09:00,2.5\nEnd of report\n"
    assert list(read(written(tmp_path, text))[0]["time"].dt.hour) == [6, 7]


@pytest.mark.usefixtures("small_pieces")
def test_an_impossible_offset_is_named(tmp_path):
    lines = [f"2024-07-02 08:{row:02},{120 if row < 59 else 77},1.5\n" for row in range(60)]
    with pytest.raises(InputError, match="line 61: '77' names an unknown time zone"):
        read(written(tmp_path, "time,UTC offset,a\n" + "".join(lines)))


@pytest.mark.parametrize(
    ("names", "form", "step"),
    [
        ("Date;a peak at", "{row:%Y/%m/%d};{peak:%Y/%m/%d %H:%M}", "D"),
        ("TimeOfMax;Day", "{peak:%Y-%m-%d %H:%M};{row:%Y-%m-%d}", "D"),
        ("Date;Time of max", "{row:%d.%m.%Y};{peak:%H:%M}", "D"),
        ("Date;Note;Time", "{row:%Y-%m-%d};dry;{peak:%H:%M}", "D"),
        ("Date;Peak;Time", "{row:%Y-%m-%d};dry;{peak:%Y-%m-%d %H:%M}", "D"),
        ("Year;Month;Day;Time of max", "{row:%Y;%m;%d};{peak:%H:%M}", "D"),
        ("Fecha;Momento", "{row:%Y-%m-%d};{peak:%Y-%m-%d %H:%M}", "7D"),
        ("Date;Sunrise", "{row:%Y-%m-%d};{peak:%H:%M}", "D"),
        ("Date;Laufzeit", "{row:%Y-%m-%d};{peak:%Hh%M}", "D"),
        ("Year;Month;Day;High;Time", "{row:%Y;%m;%d};dry;{peak:%H:%M}", "D"),
        ("Published;Start", "{peak:%Y-%m-%d %H:%M};{row:%Y-%m-%d %H:%M}", "h"),
        ("Gust_TMx;Logged", "{peak:%Y-%m-%d %H:%M};{row:%Y-%m-%d %H:%M}", "h"),
    ],
)
def test_the_moment_of_a_peak_is_not_the_rows_time(tmp_path, names, form, step):
    times = pd.date_range("2024-03-14", periods=12, freq=step)
    peaks = [time + (times[1] - times[0]) * (a % 1) for time, a in zip(times, A, strict=True)]
    cells = [form.format(row=row, peak=peak) for row, peak in zip(times, peaks, strict=True)]
    assert table_of(tmp_path, names, cells)[0] == list(times)


@pytest.mark.parametrize(
    ("names", "form"), [("Date;Sampled", "%Y-%m-%d;%H:%M"), ("Date;Timestamp", "%Y-%m-%d;%Y-%m-%d %H:%M")]
)
def test_a_daily_sample_keeps_its_time_of_day(tmp_path, names, form):
    times = pd.date_range("2024-03-14 06:00", periods=12, freq="D") + pd.to_timedelta(
        [int(a % 1 * 300) for a in A], "min"
    )
    assert table_of(tmp_path, names, times.strftime(form))[0] == list(times)


@pytest.mark.parametrize(("name", "form"), [("Month", "%Y-%m"), ("Period", "%b-%y"), ("Year;Month", "%Y;%m")])
def test_a_month_is_the_rows_time_beside_the_moment_of_its_peak(tmp_path, name, form):
    times = pd.date_range("2023-01-01", periods=12, freq="MS")
    peaks = times + pd.to_timedelta([int(a % 1 * 600) for a in A], "h")
    cells = times.strftime(f"{form};") + peaks.strftime("%Y-%m-%d %H:%M")
    assert table_of(tmp_path, f"{name};Peak at", cells)[0] == list(times)


MINUTES = pd.date_range("2024-03-14 23:54:30", periods=12, freq="min")
SERIALS = MINUTES.as_unit("s").asi8 / 86400 + 25569


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        ("Zeit", SERIALS),
        ("x", MINUTES.as_unit("s").asi8),
        ("Year;Month;Day;Time", MINUTES.strftime("%Y;%m;%d;%H:%M:%S")),
        ("yr;doy;hhmm;sec", MINUTES.strftime("%Y;%j;%H%M;%S")),
        ("Uhrzeit;Datum", MINUTES.strftime("%H.%M.%S;%d.%m.%Y")),
        ("Date;Logged", MINUTES.strftime("%Y-%m-%d;%H.%M.%S")),
        ("Date;Epoch", MINUTES.strftime("%Y-%m-%d;") + MINUTES.as_unit("s").asi8.astype(str)),
        ("Date;Time", [f"{int(day)};{time:%H:%M:%S}" for day, time in zip(SERIALS, MINUTES, strict=True)]),
    ],
    ids=range(8),
)
def test_any_clock_that_runs_counts_before_a_time_that_stands_still(tmp_path, names, cells):
    found, _ = table_of(tmp_path, f"{names};Calibrated", [f"{cell};2023-01-15 10:00" for cell in cells])
    assert found == list(MINUTES)


def test_a_damaged_time_of_day_names_no_sensors(tmp_path):
    with pytest.raises(InputError, match=r"line 2: '2024-03-14 23:54:30 \?' is not a time"):
        table_of(tmp_path, "Date;At", MINUTES.strftime("%Y-%m-%d;%H:%M:%S ?"))


@pytest.mark.parametrize(
    ("names", "form", "step", "sensor"),
    [
        ("Date;Hour", "%Y-%m-%d;%H", "h", "Min"),
        ("Year;Month;Day;Hour", "%Y;%m;%d;%H", "h", "mm"),
        ("Date;Time", "%Y-%m-%d;%H%M", "15min", "SS"),
        ("Date", "%Y-%m-%d", "D", "Hours"),
    ],
)
@pytest.mark.parametrize("values", [[3, 9, 4, 11, 12, 0] * 2, B])
def test_a_sensor_that_is_named_like_a_part_of_the_time_stays_a_sensor(tmp_path, names, form, step, sensor, values):
    times = pd.date_range("2024-03-14", periods=12, freq=step)
    lines = [f"{cell};{value};{a}\n" for cell, value, a in zip(times.strftime(form), values, A, strict=True)]
    table, _ = read(written(tmp_path, f"{names};{sensor};a\n" + "".join(lines)))
    assert (by_sensor(table), list(table["time"].unique())) == ({sensor: values, "a": A}, list(times))


def test_each_meter_has_a_row_a_day_with_the_moment_of_its_peak(tmp_path):
    days = pd.date_range("2024-03-14", periods=12, freq="D")
    lines = [
        f"{day:%F},{meter},{value},{day + pd.Timedelta(value % 1, 'D'):%F %R}\n"
        for meter, values in SERIES.items()
        for day, value in zip(days, values, strict=True)
    ]
    table, _ = read(written(tmp_path, "Date,Meter,kW,Occurred at\n" + "".join(lines)))
    assert (by_sensor(table), list(table["time"].unique())) == ({"a.kW": A, "b.kW": B}, list(days))


@pytest.mark.parametrize(
    ("names", "form"),
    [
        ("MTU", "{local:%d.%m.%Y %H:%M} - {end:%d.%m.%Y %H:%M} (CET/CEST)"),
        ("Time;Zone", "{local:%F %R};Europe/Berlin"),
        ("DateTime;DateTimeUTC", "{local:%F %R};{utc:%F %R}"),
    ],
)
def test_a_zone_that_the_rows_give_is_applied(tmp_path, names, form):
    times = pd.date_range("2024-07-15", periods=12, freq="h")
    hour = pd.Timedelta("1h")
    cells = [form.format(utc=time, local=time + 2 * hour, end=time + 3 * hour) for time in times]
    assert table_of(tmp_path, names, cells)[0] == list(times)


def test_a_zone_that_is_not_known_is_named(tmp_path):
    _, report = table_of(tmp_path, "Time;Time Zone", MINUTES.strftime("%F %T;W. Europe Daylight Time"))
    assert "--timezone" in report.notices["zone"]


def test_two_columns_of_any_name_may_be_stated_as_the_time(tmp_path):
    times = pd.date_range("2024-03-14 18:00", periods=12, freq="h")
    roles = ["OPR_DT=time", "OPR_HR=time"]
    assert table_of(tmp_path, "OPR_DT;OPR_HR", times.strftime("%F;%-H"), role=roles)[0] == list(times)


def test_a_format_may_give_months(tmp_path):
    times = pd.date_range("2023-01-01", periods=12, freq="MS")
    assert table_of(tmp_path, "Time", times.strftime("%YM%m"), time_format="%YM%m")[0] == list(times)
