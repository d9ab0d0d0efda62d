import html

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

import pairwatch
from connectors.store.info import Failure
from connectors.store.reader import RunReader
from dashboard.settings import DashboardSettings
from dashboard.view import View
from dashboard.widgets.banner import banner, verdict
from tests.helpers import simulated_frame

FRAME = simulated_frame(1200, 4).assign(running=1.0)


def with_end(columns, value):
    frame = FRAME.copy()
    frame.iloc[600:, columns] = value
    return frame


@pytest.mark.parametrize(
    ("frame", "tone", "words"),
    [
        (FRAME, "good", "behaving as usual"),
        (FRAME[:200], "quiet", "100 rows to go"),
        (with_end(4, 0.0), "quiet", "not being judged"),
        (with_end(slice(4), np.nan)[:700], "warn", "1 open incident"),
        (with_end(slice(4), np.nan), "bad", "4 of 5 sensors"),
        (FRAME[["s0", "s1", "running"]], "good", "behaving as usual"),
        (FRAME.assign(s1=FRAME["s1"] + 9 * (np.arange(1200) > 500)), "warn", "1 standing deviation: s1"),
        (FRAME * 0 + 1, "quiet", "No sensor varies"),
    ],
)
def test_it_is_green_only_while_the_plant_is_judged_and_well(tmp_path, frame, tone, words):
    pairwatch.replay(frame, pairwatch.Settings(window=50, mask="running < 1"), out=tmp_path)
    with RunReader(tmp_path) as run:
        assert verdict(View(tmp_path, run, DashboardSettings()))[0] != "good"
        run.info.status = "running"
        shown = verdict(View(tmp_path, run, DashboardSettings()))
    assert shown[0] == tone
    assert words in shown[1]


def test_it_says_what_was_not_delivered_and_why(tmp_path):
    def page(banner, view):
        banner(view, False, None)

    failures = [
        Failure(1, "pagerduty receiver 1", "High: s1 is stuck", "no answer in time", 1.7e9, is_final=True),
        Failure(2, "mailto receiver 1", "Low: <b>s2</b> is drifting", "the mail server answered 550", 1.7e9),
    ]
    pairwatch.replay(FRAME[:200], pairwatch.Settings(window=50), out=tmp_path)
    with RunReader(tmp_path) as run:
        run.info.undelivered, run.info.failures = 1, failures
        shown = AppTest.from_function(page, args=(banner, View(tmp_path, run, DashboardSettings()))).run(timeout=60)
    status, newest, *listed = (one.proto.body for one in shown.get("html"))
    assert "2 messages not delivered" in status
    assert html.escape("Low: <b>s2</b> is drifting: the mail server answered 550.") in newest
    assert "2023-11-14 22:13 UTC: no answer in time. A later message has replaced it" in listed[-1]
