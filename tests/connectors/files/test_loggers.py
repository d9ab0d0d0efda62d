"""The layouts of data loggers, with made-up readings."""

import json

import numpy as np
import pandas as pd
import pytest

from tests.connectors.files.reading import NAN, by_sensor, read, written

TIMES = pd.date_range("2024-03-14 07:45", periods=12, freq="5min")
RANDOM = np.random.default_rng(1)
A, B = RANDOM.normal(60, 2, 12).round(1).tolist(), RANDOM.normal(4, 0.4, 12).round(2).tolist()
COUNTED, ELAPSED = pd.date_range(0, periods=12, freq="s"), pd.date_range(0, periods=12, freq="500ms")


def rows(form):
    """`form` is for strftime, and then for format."""
    cells = zip(TIMES, A, B, strict=True)
    return "".join(
        time.strftime(form).format(a=a, b=b, n=n + 1, x=n / 2) + "\n" for n, (time, a, b) in enumerate(cells)
    )


ISO = rows("%Y-%m-%d %H:%M,{a},{b}")
LABVIEW = "LabVIEW Measurement\t\nWriter_Version\t2\nDate\t2024/03/14\nTime\t08:00:00\n***End_of_Header***\t\n\t\n"
LABVIEW += "Channels\t2\t\t\nSamples\t12\t12\t\nDate\t2024/03/14\t2024/03/14\t\nTime\t08:00:00\t08:00:00\t\n"
LABVIEW += "Y_Unit_Label\tVolts\tbar\t\nX_Dimension\tTime\tTime\t\nX0\t0.0\t0.0\t\nDelta_X\t0.5\t0.5\t\n"
LABVIEW += "***End_of_Header***\t\n"
EPOCHS = pd.DataFrame({"a": A, "b": B, "when": TIMES.as_unit("s").asi8})
GAINS = "No,Gain,Zero\n" + "".join(f"{n},1.5,0\n" for n in range(40))
SMA = ";SN: 1;SN: 2\n;Q;R\n;1;2\n;a;b\n;Counter;Analog\ndd.MM.yyyy HH:mm;kWh;kW\n"
SITE, EPOCH = "Source,ID,City,State,Latitude,Longitude,Zone\nNSRDB,1,-,-,39.7,-105.1,-7\n", pd.Timestamp(0)
LOGGERS = {
    "day of the year": ("Year,DOY,HHMM,a,b\n" + rows("%Y,%j,%-H%M,{a},{b}"), TIMES),
    "Campbell's names": ("Year_RTM,Day_RTM,Hour_Minute_RTM,a,b\n" + rows("%Y,%j,%-H%M,{a},{b}"), TIMES),
    "hour as hhmm": ("year,day,hour,a,b\n" + rows("%Y,%j,%-H%M,{a},{b}"), TIMES),
    "day of the year and a clock": ("Yr,JDay,Time,a,b\n" + rows("%Y,%j,%H:%M,{a},{b}"), TIMES),
    "calendar in letters": ("Year,m,d,Time,a,b\n" + rows("%Y,%m,%d,%H:%M,{a},{b}"), TIMES),
    "Italian names": ("Data;Ora;a;b\n" + rows("%Y%m%d;%H%M;{a};{b}"), TIMES),
    "calendar by content": ("An,Jo,HM,a,b\n" + rows("%Y,%j,%-H%M,{a},{b}"), TIMES),
    "months by content": ("c1,c2,c3,c4,c5,a,b\n" + rows("%Y,%m,%d,%H,%M,{a},{b}"), TIMES),
    "buoy": ("#YY  MM DD hh mm a b\n#yr mo dy hr mn degC bar\n" + rows("%Y %m %d %H %M {a} {b}"), TIMES),
    "calendar beside a time": ("time,Year,Hour,a,b\n" + rows("%Y-%m-%d %H:%M,%Y,%H,{a},{b}"), TIMES),
    "flux tower": ("TIMESTAMP_START,TIMESTAMP_END,a,b\n" + rows("%Y%m%d%H%M,%Y%m%d%H%M,{a},{b}"), TIMES),
    "epoch last": (EPOCHS.to_csv(index=False), TIMES),
    "elapsed by content": ("Dauer,a,b\n" + rows("{x},{a},{b}"), ELAPSED),
    "LabVIEW": (LABVIEW + "X_Value\ta\tb\tComment\n" + rows("{x}\t{a}\t{b}"), ELAPSED),
    "LabVIEW, an axis each": (LABVIEW + "X_Value\ta\tX_Value\tb\tComment\n" + rows("{x}\t{a}\t{x}\t{b}"), ELAPSED),
    "LabVIEW, no axis": (LABVIEW + "X_Value\ta\tb\tComment\n" + rows("\t{a}\t{b}"), COUNTED),
    "numbers above": ("1,2,3\n4,5,6\n7,8,9\ntime,a,b\n" + ISO, TIMES),
    "a long table of settings": (GAINS + "time,a,b\n" + ISO, TIMES),
    "a dated title": ("2024-03-15 10:00,7001,2\ntime,a,b\n" + ISO, TIMES),
    "details below the names": ("time,a,b\nUnit,K,bar\nRange,100,10\nDecimals,1,2\n" + ISO, TIMES),
    "serial numbers below": ("time,a,b\n,7001,7002\n" + ISO, TIMES),
    "settings above no times": ("Gain,Zero\n1.5,0\n2.5,0\na,b\n" + rows("{a},{b}"), COUNTED),
    "counts above no times": ("12\n2\nRate,60\na,b\n" + rows("{a},{b}"), COUNTED),
    "inverters": (SMA + rows("%d.%m.%Y %H:%M;{a};{b}"), TIMES),
    "dots in the time": ("Date;Time;a;b;;\n" + rows("%d/%m/%Y;%H.%M.%S;{a};{b};;"), TIMES),
    "two-digit years": ("Time,a,b\n" + rows("%y%m%d%H%M,{a},{b}"), TIMES),
    "times of day in digits": ("Time,a,b\n" + rows("%H%M,{a},{b}"), pd.to_datetime(TIMES - TIMES.floor("D") + EPOCH)),
    "a site above the names": (SITE + "Year,Month,Day,Hour,Minute,a,b\n" + rows("%Y,%m,%d,%H,%M,{a},{b}"), TIMES),
    "dated settings above": ("Date,Interval,Samples\n2024-03-14 07:00,60,12\n\ntime,a,b\n" + ISO, TIMES),
    "spaced signs and units": ("time,a,b\n" + rows("%Y-%m-%d %H:%M,+ {a},{b} V DC"), TIMES),
    "a zone in words": ("Time (Central European Standard Time),a,b\n" + ISO, TIMES - pd.Timedelta("1h")),
    "R": ('"time","a","b"\n' + rows('"{n}",%Y-%m-%d %H:%M:%S,{a},{b}'), TIMES),
    "R with a last separator": ('"time","a","b",\n' + rows('"{n}",%Y-%m-%d %H:%M:%S,{a},{b},'), TIMES),
    "no-break spaces": ("time,a,b\n" + rows("%d %b %Y %I:%M %p UTC,{a},{b}").replace(" ", "\xa0"), TIMES),
    "tags and a total": ("time,tag,value\n" + rows("%F %R,a,{a}\n%F %R,b,{b}") + "Total,,768.5\n", TIMES),
    "R with spaces": ('"a" "b"\n' + rows('"{n}" {a} {b}'), COUNTED),
    "R with times as names": ('"a","b"\n' + ISO, TIMES),
    "units in cells": ("time,a,b\n" + rows("%Y-%m-%d %H:%M,{a}°F,{b} widgets"), TIMES),
    "guarded cells": ("time,a,b\n" + rows("%Y-%m-%d %H:%M,'{a},=\"{b}\""), TIMES),
    "lists of codes": ("time,a,b,seen\n" + rows('%Y-%m-%d %H:%M,{a},{b},"101,101,102"'), TIMES),
    "two codes": ("time,a,b,Alarm codes\n" + rows('%Y-%m-%d %H:%M,{a},{b},"101,205"'), TIMES),
    "a batch's name": ("time,a,b,Batch\n" + rows("%Y-%m-%d %H:%M,{a},{b},{n}A"), TIMES),
}  # fmt: skip


@pytest.mark.parametrize("name", LOGGERS)
def test_a_loggers_layout_gives_its_readings(tmp_path, name):
    text, times = LOGGERS[name]
    table, report = read(written(tmp_path, text))
    assert by_sensor(table) == {"a": A, "b": B}
    assert list(table["time"].unique()) == list(times)
    assert ("counted" in report.notices) == (times is COUNTED)


def test_a_logger_without_names_has_its_time_found(tmp_path):
    table, _ = read(written(tmp_path, rows("101,%Y,%j,%-H%M,{a},{b}")))
    assert (list(table["time"].unique()), by_sensor(table)["column5"]) == (list(TIMES), A)


def test_the_shared_files_give_their_expected_answers(shared):
    folder = shared / "inputs/misread"
    for case, expected in json.loads((folder / "expected.json").read_text("utf-8")).items():
        table, report = read(*(folder / name for name in expected["files"]))
        sensors = [table[table["name"] == name] for name in report.sensors]
        found = [(own["value"].min(), own["value"].isna().sum()) for own in sensors]
        wanted = list(zip(expected["lowest"], expected["bad"], strict=True))
        if case.endswith(("-a", "-c")) and not expected.get("exact_names"):  # Their names are only a guide.
            assert sorted(found) == sorted(wanted), case
        else:
            assert (report.sensors, found) == (expected["sensors"], wanted), case
        times, period = table["time"].unique(), expected.get("period", "1min" if "odata" in case else "5min")
        assert len(times) == expected.get("rows", len(times)), case
        assert times[0] == pd.Timestamp(expected.get("first", times[0])).tz_localize(None), case
        assert sensors[0]["time"].diff().iloc[1] == pd.Timedelta(period.replace("1d", "1D")), case
        assert list(report.units.values()) == expected.get("units", list(report.units.values())), case


@pytest.mark.usefixtures("small_pieces")
@pytest.mark.parametrize(
    ("cells", "expected", "unit"),
    [
        (["950 W", "1.25 kW", "2 MW"], [950, 1250, 2e6], "W"),
        (["950", "1.25 K", "2 Mil"], [950, 1250, 2e6], None),
        (["300.5 K", "301 K"], [300.5, 301], "K"),
        (["30 s", "1.5 min"], [30, 90], "s"),
        (["20 °C", "68 °F", "21"], [20, NAN, 21], "°C"),
        (["1,234,567", "1,234,890", "999,999"], [1234567, 1234890, 999999], None),
        (["123,456,789", "123,456,999"], [123456789, 123456999], None),
    ],
)
def test_a_unit_may_change_from_cell_to_cell(tmp_path, cells, expected, unit):
    cells = [cell for cell in cells for _ in range(20)]
    table, report = read(written(tmp_path, "a;b\n" + "".join(f"{cell};0.5\n" for cell in cells)))
    np.testing.assert_equal((by_sensor(table)["a"][::20], report.units.get("a")), (expected, unit))


def test_each_tag_of_a_long_table_has_its_own_unit(tmp_path):
    text = "time,tag,value\n1,p,1.5 kW\n1,t,20.5 °C\n2,p,500 W\n2,t,21 °C\n"
    table, report = read(written(tmp_path, text))
    assert (by_sensor(table), report.units) == ({"p": [1.5, 0.5], "t": [20.5, 21]}, {"p": "kW", "t": "°C"})
