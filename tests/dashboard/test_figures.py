"""The numbers and times that the pages show, without a browser."""

import numpy as np
import pandas as pd
import pytest

import pairwatch
from connectors.store.reader import RunReader
from dashboard import spans
from dashboard.freshness import fresh_share
from dashboard.settings import DashboardSettings
from dashboard.view import View
from dashboard.views.sensors import health
from pairwatch.bundled import PLANT
from tests.helpers import simulated_frame


@pytest.mark.slow
def test_the_share_of_fresh_pairs_is_near_what_scoring_all_of_them_gives(tmp_path):
    for budget in ("5%", "all"):
        pairwatch.replay(PLANT, pairwatch.Settings(budget=budget, learn=100_000), out=tmp_path / budget)
    with RunReader(tmp_path / "5%") as run, RunReader(tmp_path / "all") as truth:
        ticks = range(60, 280, 10)
        true = [(abs(run.board(tick).scores[abs(truth.board(tick).scores) >= 0.8]) >= 0.8).mean() for tick in ticks]
        estimated = [fresh_share(run, tick) for tick in ticks]
        assert np.mean(estimated) == pytest.approx(np.mean(true), abs=0.08)
        assert fresh_share(truth, 200) == 1


@pytest.fixture(scope="module")
def view(tmp_path_factory):
    """Two days in Berlin, up to 09:59 on the day that summer time begins. A sensor has just stuck."""
    frame, folder = simulated_frame(2880, 4), tmp_path_factory.mktemp("run")
    frame.index = pd.date_range(end="2024-03-31 07:59", periods=2880, freq="min", tz="UTC")
    frame.iloc[-40:, 1] = 0.5
    pairwatch.replay(frame, out=folder)
    with RunReader(folder) as run:
        yield View(folder, run, DashboardSettings(timezone="Europe/Berlin"))


def utc(text):
    return pd.Timestamp(text, tz="UTC").as_unit("ns").value


def test_last_night_is_by_the_plants_clock(view):
    assert spans.named(view, "Last night") == spans.Span(utc("2024-03-30 17:00"), utc("2024-03-31 04:00"), True)


@pytest.mark.parametrize(
    ("text", "time"),
    [
        ("22:00", "2024-03-30 21:00"),
        ("9:30", "2024-03-31 07:30"),
        ("2024-03-30 06:00", "2024-03-30 05:00"),
        ("30 Mar 2024 06:00", "2024-03-30 05:00"),
        ("2024-03-30T06:00Z", "2024-03-30 06:00"),
        *((nonsense, None) for nonsense in ("01/02/2024", "25:00", "soon", "9999-01-01")),
    ],
)
def test_typed_times(view, text, time):
    assert spans.typed(view, text, view.info.newest) == (time and utc(time))


def test_a_stuck_sensor_is_called_so_and_its_sentence_is_in_the_plants_time(view):
    assert health(view, spans.named(view, "All"))[["Sensor", "State"]].iloc[0].tolist() == ["s1", "Stuck"]
    assert view.sentence(view.open_incidents[0]) == "s1 is stuck at 0.5 since 31 Mar 2024 09:21."
