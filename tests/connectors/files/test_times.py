import numpy as np
import pandas as pd
import pytest

from monitor.errors import InputError
from monitor.readings import SECOND
from tests.connectors.files.reading import by_sensor, read, times_of, written

SPELLINGS = """\
2024-11-20T22:30:00Z
2024-11-21T04:00:00+05:30
2024-11-20 17:30:00 -0500
2024-11-20 22:30:00,000 UTC
2024-11-20 23:30 CET
2024/11/20 22:30
20.11.2024 22:30:00
20.11.24 22:30
20/11/2024 22:30
11/20/2024 10:30:00 PM
20-Nov-24 22:30:00
20NOV2024:22:30:00
Nov 20, 2024, 10:30 p.m.
Wednesday, 20 November 2024 22:30
20241120T223000Z
20241120223000
1732141800
1732141800000
1732141800000000
1732141800000000000
20-Nov-24 04:30:00 PM CST
2024-11-21 09:30 AEDT
2024-11-20 16:30:00 America/Chicago
2024-11-20T23:30:00+01:00[Europe/Berlin]
2024-11-20 23:30:00 +0100 CET
133766154000000000
638677386000000000
3814986600
45616.9375
45616,9375"""


def stamped(folder, *stamps, header="time"):
    return written(folder, f"{header};a\n" + "".join(f"{stamp};{row}\n" for row, stamp in enumerate(stamps)))


@pytest.mark.parametrize("stamp", SPELLINGS.splitlines())
def test_spellings_of_one_instant(tmp_path, stamp):
    assert times_of(read(stamped(tmp_path, stamp))[0]) == ["2024-11-20 22:30:00"]


@pytest.mark.parametrize(
    ("header", "stamps", "settings", "expected"),
    [
        ("Date;Time", ["20.11.2024;22:30"], {}, ["2024-11-20 22:30"]),
        ("Time;Date", ["12:05 AM;11/20/2024"], {}, ["2024-11-20 00:05"]),
        ("Date;Time", ["45616;0.9375"], {}, ["2024-11-20 22:30"]),
        ("time", ["20/11/2024 23:59", "21/11/2024"], {}, ["2024-11-20 23:59", "2024-11-21"]),
        ("time", ["01/02/2024"], {"date_order": "mdy"}, ["2024-01-02"]),
        ("time", ["24/11/20"], {"date_order": "ymd"}, ["2024-11-20"]),
        ("time", ["2024-11-20 24:00:00"], {}, ["2024-11-21"]),
        ("time", ["20.11.2024 24.00"], {"time_format": "%d.%m.%Y %H.%M"}, ["2024-11-21"]),
        ("time", ["02/28 24:00", "03/01 01:00"], {}, ["2021-03-01", "2021-03-01 01:00"]),
        ("time", ["28.02. 23:00", "29.02. 00:00"], {}, ["2024-02-28 23:00", "2024-02-29"]),
        ("time", ["Dec 31 23:00", "Jan  1 00:00"], {"year": 2019}, ["2019-12-31 23:00", "2020-01-01"]),
        ("Date;Time", ["07/14;18:00"], {}, ["2021-07-14 18:00"]),
        ("Date (MM/DD/YYYY)", ["01/02/2024"], {}, ["2024-01-02"]),
        ("Time (UTC+1)", ["2024-07-01 12:00"], {"timezone": "Asia/Tokyo"}, ["2024-07-01 11:00"]),
        ("MTU (CET/CEST)", ["2024-01-01 12:00", "2024-07-01 12:00"], {}, ["2024-01-01 11:00", "2024-07-01 10:00"]),
        ("DateTime_EST", ["2024-07-01 12:00"], {}, ["2024-07-01 17:00"]),
        (
            "datetime;tz_cd",
            ["2024-11-03 01:30;CDT", "2024-11-03 01:00;CST"],
            {},
            ["2024-11-03 6:30", "2024-11-03 7:00"],
        ),
        ("time", ["2024-07-01 12:00 CST"], {"timezone": "Asia/Shanghai"}, ["2024-07-01 04:00"]),
        ("time", ["739576.9375", "739576.96875"], {}, ["2024-11-20 22:30", "2024-11-20 23:15"]),
        ("time", ["01.02.2024"], {}, ["2024-02-01"]),
        ("Zeit", ["3. März 2024 1:00"], {}, ["2024-03-03 01:00"]),
        ("time", ["23:59:00", "00:01:00"], {}, ["1970-01-01 23:59", "1970-01-02 00:01"]),
        ("Time [min]", ["0", "1.5"], {}, ["1970-01-01", "1970-01-01 00:01:30"]),
        ("time;Batch start", ["1732141800;2020-01-01 08:00"], {}, ["2024-11-20 22:30"]),
        ("time;b;Serviced", ["2024-11-20 22:30;5;2020-01-01 08:00"], {}, ["2024-11-20 22:30"]),
        ("b", ["7", "3"], {}, ["1970-01-01", "1970-01-01 00:00:01"]),
        ("b", ["7", "3"], {"period": 60 * SECOND}, ["1970-01-01", "1970-01-01 00:01"]),
        ("b", ["7"], {"time_column": "b", "time_unit": "h"}, ["1970-01-01 07:00"]),
        (
            "time",
            ["2024-07-01 12:00", "2024-07-01 12:00Z"],
            {"timezone": "Asia/Tokyo"},
            ["2024-07-01 3:00", "2024-07-01 12:00"],
        ),
        ("time", ["2024-07-01 12:00"] * 2, {"as_recorded": True}, ["2024-07-01 12:00", "2024-07-01 12:00:01"]),
    ],
)
def test_times(tmp_path, header, stamps, settings, expected):
    table, _ = read(stamped(tmp_path, *stamps, header=header), **settings)
    assert times_of(table) == [str(pd.Timestamp(time)) for time in expected]


@pytest.mark.parametrize(
    ("stamps", "settings", "message"),
    [
        (["01/01/2024", "01/02/2024"], {}, "line 3: '01/02/2024' may start with the day or the month.*--date-order"),
        (["13/01/2024", "01/14/2024"], {}, "line 3: '01/14/2024' is not written like.*--date-order"),
        (["24/11/20", "24/11/21"], {}, "line 3: '24/11/21' may start or end with the year"),
        (["45616", "45617"], {}, "line 2: '45616'.*--time-unit"),
        (["2024-03-31 02:30"], {"timezone": "Europe/Berlin"}, "line 2: .* skipped by the clocks"),
        ([f"2024-10-27 02:{minute}" for minute in (50, 10, 40, 20, 30, 15)], {"timezone": "Europe/Berlin"}, "no order"),
        (["2024-01-01"], {"time_column": "when"}, "no column 'when'"),
    ],
)
def test_what_is_ambiguous_is_asked(tmp_path, stamps, settings, message):
    with pytest.raises(InputError, match=message):
        read(stamped(tmp_path, *stamps), **settings)


@pytest.mark.usefixtures("small_pieces")
@pytest.mark.parametrize("layout", ["wide", "newest first", "by time", "by tag"])
@pytest.mark.parametrize("period", ["5min", "1h"])
def test_the_repeated_autumn_hour_stays_in_order(tmp_path, layout, period):
    utc = pd.date_range("2024-10-26 22:00", periods=60, freq=period, tz="UTC")
    local = utc.tz_convert("Europe/Berlin").tz_localize(None)
    frame = pd.DataFrame({"time": local, "a": np.arange(60) / 2, "b": np.arange(60) * 2.0})
    long = frame.melt("time", var_name="tag", ignore_index=False)
    layouts = {"wide": frame, "newest first": frame[::-1], "by tag": long, "by time": long.sort_index(kind="stable")}
    path = written(tmp_path, layouts[layout].to_csv(index=False))
    table, report = read(path, timezone="Europe/Berlin")
    assert by_sensor(table) == frame[["a", "b"]].to_dict("list")
    assert (times_of(table), report.timezone) == ([str(time) for time in utc.tz_localize(None)], "Europe/Berlin")
    if period == "1h":
        assert "--timezone" in read(path)[1].notices["twins"]
    else:
        with pytest.raises(InputError, match=r"repeats an hour.*--timezone"):
            read(path)


def test_rows_as_recorded_start_at_a_date_that_has_its_month_first(tmp_path):
    table, _ = read(stamped(tmp_path, "03/14/2024 08:00", "03/14/2024 08:05"), as_recorded=True)
    assert times_of(table) == ["2024-03-14 08:00:00", "2024-03-14 08:00:01"]
