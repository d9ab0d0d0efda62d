"""Made-up event logs, with their columns named as maintenance systems name them."""

import openpyxl
import pandas as pd
import pytest

from connectors.event_logs.reader import read_events
from connectors.files.report import Report
from connectors.files.settings import FileSettings
from monitor.errors import InputError

START, END, OTHER = "2024-03-14 08:30", "2024-03-14 09:00", "2024-03-13 00:10"


def read(tmp_path, text, notices=None, sensors=()):
    (tmp_path / "log.csv").write_text(text, "utf-8")
    notify = ([] if notices is None else notices).append
    return read_events(tmp_path / "log.csv", FileSettings(), Report(sensors=list(sensors)), notify)


def spans(events):
    return [tuple(f"{pd.Timestamp(time):%Y-%m-%d %H:%M}" for time in (one.start, one.end)) for one in events]


@pytest.mark.parametrize(
    "names",
    [
        "date_start,date_end",
        "TimeStart,TimeEnd",
        "Downtime Start,Downtime End",
        "failure_start_time,failure_end_time",
        "ACTSTART,ACTFINISH",
        "OUTAGESTARTDT,OUTAGEENDDT",
        "startedat,endedat",
        "Start Date/Time (UTC),End Date/Time (UTC)",
        "Timestamp start,Timestamp end",
        "Date From,Date To",
        "Reported Date,Completed Date",
        "opened_at,resolved_at",
        "Failure Date,Restored On",
        "Time Down,Time Up",
        "Date,Date Closed",
        "Störungsbeginn,Störungsende",
        "Date de début,Date de fin",
        "Stoppage start,Stoppage end",
        "TimeOn,TimeOff",
        "Alarm in,Alarm out",
        "first_seen,last_seen",
        "Stop time,Restart time",
    ],
)
def test_start_and_end_are_found_under_other_names(tmp_path, names):
    notices = []
    text = f"Work order,Vendor,{names},Trend\nWO-7,Acme,{START},{END},Loose probe\n"
    assert spans(read(tmp_path, text, notices)) == [(START, END)]
    assert all(repr(name) in notices[0] for name in names.split(","))


@pytest.mark.parametrize(
    "text",
    [
        f"WONUM,REPORTDATE,TARGSTARTDATE,SCHEDFINISH,ACTSTART,ACTFINISH\nA1,{OTHER},{OTHER},{OTHER},{START},{END}",
        f"Actual start,Actual end,Outage start,Outage end\n{OTHER},{OTHER},{START},{END}",
        f"Outage start,start,end\n{OTHER},{START},{END}",
        f"Started by,End user,Start,End\nAda,Bob,{START},{END}",
        "Notification;Notif.date;Malfunct. start;Start of Malfunctn (Time);Malfunct.end;Malfunction end (time)\n"
        "10004711;13.03.2024;14.03.2024;08:30:00;14.03.2024;09:00:00",
        "Start time,Start date,End time,End date\n08:30,2024-03-14,09:00,2024-03-14",
        "Date,Line,From,To,Reason\n2024-03-14,L1,08:30,09:00,Jam",
        "Malfunct. start;Start Malfn (T);Malfunct.end;Malfunction end\n14.03.2024;08:30:00;14.03.2024;09:00:00",
        "StartDate,StartTime,EndDate,EndTime\n20240314,083000,20240314,090000",
        "Date;Heure début;Heure fin\n14/03/2024;08h30;09h00",
        f"Début prévu,Fin prévue,Début réel,Fin réelle\n{OTHER},{OTHER},{START},{END}",
        f"FAILDATE,ACTSTART,ACTFINISH\n{START},2024-03-14 08:45,{END}",
        f"Start Time,End Time\n{START}:00,09:00:00",
        f"First occurrence,Last occurrence,Count\n{START},{END},3",
        "Failure Date,Time,Machine,Duration (min)\n2024-03-14,08:30,Pump,30",
        f"Date,Machine,Downtime\n{START},Pump,0:30",
        f"Start,Duration (min),Reason\n{START},30,Jam",
        f"Failure date,downtime_hours,Reason\n{START},0.5,Jam",
        f"Timestamp,Duration,Reason\n{START},0:30:00,Jam",
    ],
)
def test_the_events_own_times_are_chosen_among_others(tmp_path, text):
    assert spans(read(tmp_path, text)) == [(START, END)]


@pytest.mark.parametrize("empty", ["", "-", "N/A", "NULL", "ongoing", "00.00.0000"])
def test_an_end_that_is_not_filled_in_makes_a_moment(tmp_path, empty):
    text = f"asset,date_start,date_end\nPump,{START},{empty}\n"
    assert spans(read(tmp_path, text)) == [(START, START)]
    assert spans(read(tmp_path, f"{text}Fan,{START},{END}\n")) == [(START, START), (START, END)]


def test_an_open_notification_has_a_time_of_day_and_no_date(tmp_path):
    text = "Start date;Start time;End date;End time\n14.03.2024;08:30:00;;00:00:00\n14.03.2024;08:30:00;15.03.2024;\n"
    assert spans(read(tmp_path, text)) == [(START, START), (START, "2024-03-15 23:59")]


def test_a_numbered_entry_is_no_comment_and_work_that_has_not_begun_is_left_out(tmp_path):
    notices, text = [], f"Nr.,start,end\n#1,{START},{END}\n# old,{OTHER},{END}\n#3,,\n"
    assert spans(read(tmp_path, text, notices)) == [(START, END)]
    assert ["on line 4" in notice for notice in notices] == [True]


def test_a_stop_may_go_on_past_midnight(tmp_path):
    assert spans(read(tmp_path, "Date,Start,End\n2024-03-14,23:30,00:20")) == [("2024-03-14 23:30", "2024-03-15 00:20")]


def test_a_log_without_ends_has_moments_or_days_and_says_so(tmp_path):
    notices = []
    assert spans(read(tmp_path, f"datetime,machine,failure\n{START},M1,bearing", notices)) == [(START, START)]
    assert "No column gives an end" in notices[0]
    assert spans(read(tmp_path, "Date,Work\n2024-03-14,New seal")) == [("2024-03-14 00:00", "2024-03-14 23:59")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"time,flow,level\n{START},1.5,2.5", "no column start"),
        (f"start,koniec\n{START},{END}", "no column end"),
        (f"start,duration\n{START},30", "line 2: '30' is no duration"),
    ],
)
def test_what_would_be_a_guess_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


def test_a_sensor_is_found_by_its_unique_ending(tmp_path):
    notices, sensors = [], ["A.TT101", "A.PT102", "B.PT102"]
    events = read(tmp_path, f"start,end,Tag name\n{START},{END},TT101|PT102\n{START},{END},-", notices, sensors)
    assert [event.sensors for event in events] == [("A.TT101", "PT102"), ()]
    assert ["'A.TT101'" in notice for notice in notices] == [True]


def test_spreadsheet_days_may_have_a_decimal_comma(tmp_path):
    assert spans(read(tmp_path, "start;end\n45365,25;45365,375\n")) == [("2024-03-14 06:00", END)]


def test_a_workbooks_date_is_joined_with_its_time_of_day(tmp_path):
    start, end, book = pd.Timestamp(START), pd.Timestamp(END), openpyxl.Workbook()
    book.active.append(["Start date", "Start time", "End date", "End time"])
    book.active.append([start.date(), start.time(), end.date(), end.time()])
    book.save(tmp_path / "log.xlsx")
    assert spans(read_events(tmp_path / "log.xlsx", FileSettings(), Report())) == [(START, END)]
