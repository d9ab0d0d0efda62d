"""What has been seen stays normal for weeks, in bounded memory, and faults stay out of it."""

import numpy as np
import pandas as pd
import pytest

import pairwatch
from monitor.engine import Engine
from monitor.incidents.normal.charts import LEVEL, OWN
from monitor.readings import END, SECOND, Batch, Readings
from tests.helpers import options
from tests.monitor.incidents.plants import incidents, plant

FEW = ["a0", "a1", "lone", "other"]


def onsets(frame, **settings):
    return [round(incident.onset / SECOND, -2) for incident in incidents(frame, step=20, **settings)]


def test_a_mode_that_was_accepted_does_not_alarm_again_long_after():
    frame = plant(1, 24_000)[FEW]
    frame.loc[np.r_[2000:3500, 12_000:13_000, 22_000:23_000], "lone"] += 10
    assert onsets(frame) == [2000]


def test_a_rhythm_much_longer_than_the_learning_span_is_learnt():
    frame = plant(rows=40_000)[FEW]
    frame["lone"] += 10 * np.sin(2 * np.pi * np.arange(40_000) / 8000)
    assert [onset for onset in onsets(frame) if onset > 8000] == []


def test_a_start_up_that_was_learnt_does_not_alarm_again():
    frame = plant(rows=12_000)[FEW]
    for first in (200, 6000, 11_000):
        frame.loc[first : first + 99, "lone"] += np.linspace(-15, 0, 100)
    assert onsets(frame) == []


def test_a_fault_that_keeps_coming_is_not_learnt():
    frame, firsts = plant(rows=8000)[FEW], range(1000, 8000, 400)
    for first in firsts:
        frame.loc[first : first + 39, "lone"] += 12
    assert onsets(frame) == list(firsts)


def daily(minutes, seed=1):
    """Ten days at a row a minute, with an offset for half an hour from each of those minutes."""
    frame = plant(seed, 14_400)[FEW]
    for first in minutes:
        frame.loc[first : first + 29, "lone"] += 12
    frame.index = pd.to_datetime(frame.index, unit="m", utc=True)
    return pairwatch.replay(frame).incidents["outcome"].tolist()


def test_what_happens_at_one_time_of_day_is_learnt_on_the_third():
    minutes = 1000 + 1440 * np.arange(10) + np.random.default_rng(0).integers(-10, 10, 10)
    assert daily(minutes) == ["recovered", "recovered", "new normal"]


def test_a_fault_that_comes_every_day_at_any_time_is_not_learnt():
    minutes = 1440 * np.arange(1, 10) + np.random.default_rng(0).integers(0, 1200, 9)
    assert daily(minutes) == ["recovered"] * 9


@pytest.mark.parametrize(("shifts", "alarms"), [([9, 10, 0, 12], 2), ([0, 0, 0, 12], 6), ([9, -9, 8, 12], 2)])
def test_a_short_mode_of_several_sensors_is_learnt_the_second_time(shifts, alarms):
    frame, firsts = plant(rows=13_000)[FEW], [1500, 3300, 5600, 7100, 9900, 12_000]
    for first in firsts:
        frame.loc[first : first + 299] += shifts
    assert onsets(frame) == firsts[:alarms]


def at_ticks(frame, numbers):
    """The watcher after each of those ticks."""
    engine = Engine(options(window=100, step=50, learn=600, period=1))
    engine.add(Batch(Readings.from_table(list(frame), np.arange(len(frame)) * SECOND, frame.to_numpy()), END))
    return (engine.watcher for tick in engine.ticks() if tick.number in numbers)


def test_the_band_starts_wide_and_tightens_as_evidence_grows():
    frame = plant(rows=6000)[FEW]
    frame["lone"] += 10 * np.sin(np.arange(6000) / 60)
    early, late = (watcher.normal.charts["limit"][2, OWN, LEVEL].mean() for watcher in at_ticks(frame, (10, 110)))
    assert early > 2 * late > 2 * 10


def test_the_state_stops_growing():
    states = (watcher.state() for watcher in at_ticks(plant(rows=30_000)[FEW], (200, 590)))
    early, late = (sum(np.asarray(value).nbytes for value in state.values()) for state in states)
    assert late == pytest.approx(early, rel=0.02)
