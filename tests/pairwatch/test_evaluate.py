"""Three faults at known rows, judged against lists of events."""

import json

import pandas as pd
import pytest

import pairwatch
from connectors.files.events import read_events
from connectors.files.report import Report
from monitor.alignment.grid import Grid
from monitor.incidents.evaluation import Event, evaluate, suggestion
from monitor.incidents.incident import Incident
from tests.helpers import cli, cli_json, simulated_frame

SETTINGS = ["--window", 50, "--learn", 400]
FRAME = simulated_frame(2200, 4).rename(columns={"s3": "<b>s3</b>"})
for first, sensor in ((600, 1), (1200, 1), (1800, 3)):
    FRAME.iloc[first : first + 60, sensor] += 6


def span(first, last):
    return f"{FRAME.index[first]:%Y-%m-%d %H:%M:%S},{FRAME.index[last]:%Y-%m-%d %H:%M:%S}"


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    FRAME.to_csv(path := tmp_path_factory.mktemp("history") / "line1.csv")
    return path


def written(folder, *lines):
    (folder / "events.csv").write_text("\n".join(lines))
    return folder / "events.csv"


@pytest.mark.slow
def test_events_are_caught_missed_and_false_as_in_a_replay(recording, tmp_path):
    events = written(
        tmp_path,
        "start,end,sensors,counts",
        f"{span(600, 659)},s1,yes",
        f"{span(900, 950)},,yes",
        f"{span(1200, 1259)},,no",
    )
    report = tmp_path / "report.html"
    found = cli_json("evaluate", recording, "--events", events, "--report", report, *SETTINGS)
    opened = pairwatch.replay(FRAME, pairwatch.Settings(window=50, learn=400)).incidents["opened"]
    assert [found[key] for key in ("events", "caught", "missed", "false", "incidents")] == [2, 1, 1, 1, len(opened)]
    assert found["delays"] == [FRAME.index.get_loc(opened[0]) - 600 + 1]
    assert found["incidents_per_day"] == pytest.approx(3 * 86400 / 1800)
    body = report.read_text().partition("<body>")[2]
    assert "1 of 2 events caught" in body
    assert "&lt;b&gt;s3&lt;/b&gt; " in body
    assert "<b>s3" not in body


def test_without_events_it_gives_the_alarm_rate(recording):
    assert "3 incidents, or 144 a day" in cli("evaluate", recording, *SETTINGS).stdout


def test_it_suggests_the_sensitivity_that_catches_the_events(recording, tmp_path):
    events = written(tmp_path, "start,end", *(span(first, first + 59) for first in (600, 1200, 1800)))
    found = cli_json("evaluate", recording, "--events", events, "--sensitivity", 0.1, "--suggest", *SETTINGS)
    assert (found["sensitivity"], found["suggested"], len(found["sensitivities"])) == (0.1, 1, 6)
    assert found["caught"] < 3


def test_files_are_judged_each_by_its_own_events(recording, tmp_path):
    FRAME[:1000].to_csv(other := tmp_path / "line2.csv")
    rows = [f"line1,{span(1200, 1259)}", f"line2.csv,{span(600, 659)}", f"line2,{span(1800, 1859)}"]
    events = written(tmp_path, "recording,start,end", *rows, f"line3,{span(600, 659)}")
    result = cli("evaluate", recording, other, "--events", events, "--json", *SETTINGS)
    assert [json.loads(result.stdout)[key] for key in ("events", "caught", "false", "incidents")] == [2, 2, 2, 4]
    assert "1 of the events lie outside line2.csv" in result.stderr


def test_a_recording_that_is_all_learning_rows_is_refused(recording):
    assert "lower --learn" in cli("evaluate", recording, "--learn", 5000, code=2).stderr


@pytest.mark.parametrize(
    ("opened", "sensors", "caught", "false"),
    [
        (99, "a", 0, 1),
        (100, "a", 1, 0),
        (210, "a", 1, 0),
        (211, "a", 0, 0),
        (350, "a", 0, 0),
        (351, "a", 0, 1),
        (150, "bca", 1, 0),
        (150, "bcda", 0, 0),
    ],
)
def test_the_rule_at_its_edges(opened, sensors, caught, false):
    found = evaluate([Incident(1, 0, opened, sensors=list(sensors))], [Event(100, 200, ("a",))], Grid(0, 1), 1000)
    assert (found.caught, len(found.false)) == (caught, false)


def test_nothing_is_suggested_where_nothing_was_caught():
    assert suggestion({one: evaluate([], [Event(1, 2)], Grid(0, 1), 10) for one in (1, 2)}) is None


def read(tmp_path, text, encoding="utf-8", **settings):
    (tmp_path / "events.csv").write_bytes(text.encode(encoding))
    report = Report()
    report.sensors = ["Flow, in", "Level"]
    return read_events(tmp_path / "events.csv", pairwatch.FileSettings(**settings), report)


@pytest.mark.parametrize(
    ("text", "more"),
    [
        ('start,end,sensors\n2024-03-14T08:30:00Z,2024-03-14T09:00:00Z,"Flow, in|Level"', {}),
        (
            "Start Time;End Time;Tags\r\n14.03.2024 08:30;14.03.2024 09:00;flow, in|LEVEL\r\n\r\n",
            {"encoding": "utf-16"},
        ),
        ("\ufeffend\tstart\tsensors\n1710406800\t1710405000\tFlow, in; Level\n", {}),
        ("start;end;sensors\n2024-03-14 09:30;2024-03-14 10:00;Flow, in|Level", {"timezone": "Europe/Berlin"}),
        ("start date;start time;end date;end time;sensors\n3/14/2024;8:30 AM;3/14/2024;9:00 AM;Flow, in|Level", {}),
    ],
)
def test_events_are_read_in_any_dialect(tmp_path, text, more):
    start, end = (pd.Timestamp(f"2024-03-14 {time}Z").value for time in ("08:30", "09:00"))
    assert read(tmp_path, text, **more) == [Event(start, end, ("Flow, in", "Level"))]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("start,end\nmorning,noon", "no line with an event's times"),
        ("when,what\n2024-03-14,leak", "no column start"),
        ("start,end\n2024-03-14 08:30,2024-03-14 09:00\nsoon,2024-03-14 09:00", "line 3"),
        ("start,end\n2024-03-14 08:30,2024-03-14 08:00", "before the event's start"),
        ("start,end,counts\n2024-03-14 08:30,2024-03-14 09:00,perhaps", "yes or no"),
        ("start,end\n01/02/2024 08:30,01/02/2024 09:00", "--date-order"),
    ],
)
def test_a_faulty_list_is_refused_with_its_cause(tmp_path, text, words):
    with pytest.raises(pairwatch.InputError, match=words):
        read(tmp_path, text)


def test_a_list_may_be_empty(tmp_path):
    assert read(tmp_path, "start,end\n") == []
