"""The detector's parts, each against an answer of its own."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from monitor.incidents import tuning
from monitor.incidents.normal import limits
from monitor.incidents.normal.ranges import RANGE
from monitor.incidents.normal.trimming import wild_readings
from monitor.incidents.scoring.charts import (
    BASELINE,
    CHARTS,
    LEVEL,
    OWN,
    RECENT,
    REFERENCES,
    STEP,
    Chart,
    idle_charts,
    new_filters,
    replayed,
    rules,
    run,
)
from monitor.incidents.scoring.glitches import Glitches
from tests.monitor.incidents.plants import incidents, noise, plant


def test_there_are_at_most_fifty_tuned_constants():
    assert 0 < sum(name.isupper() for name in vars(tuning)) <= 50


@pytest.mark.parametrize("rows", [1, 4, 16, 64])
def test_a_level_chart_is_the_ewma_of_a_running_median(rows):
    signals = np.full((REFERENCES, 300), np.nan)
    signals[OWN] = np.append(np.zeros(5), noise(0, 295))
    expected = pd.Series(signals[OWN]).rolling(5, min_periods=1).median().ewm(alpha=1 / rows, adjust=False).mean()
    assert replayed(signals, np.zeros(len(CHARTS)))[CHARTS.index(Chart(OWN, LEVEL, rows))] == pytest.approx(expected)


@pytest.mark.parametrize("samples", [10, 30, 300])
def test_the_caution_for_few_samples_is_students_t(samples):
    assert limits.student(np.array(samples), 2.8) == pytest.approx(stats.t.isf(stats.norm.sf(2.8), samples), rel=0.04)


def limit(chart, samples=1e6, record=1, median=1, turns=1000, spread=0, age=1000, sensors=10):
    """Of a chart whose usual peak is 1."""
    found = np.zeros((1, len(CHARTS)), RANGE)
    for name, value in {"usual": 1, "median": median, "highest": record, "samples": samples, "rows": 2000}.items():
        found[name] = value
    given = np.array([[2000, turns, 1e-9]]), np.array([spread]), np.array([age])
    return limits.control_limits(found, *given, sensors)[2, 0, CHARTS.index(chart)]


OWN_LEVEL, RESIDUAL = Chart(OWN, LEVEL, 4), Chart(RECENT, LEVEL, 4)


@pytest.mark.parametrize(
    ("chart", "given", "expected"),
    [
        (OWN_LEVEL, {}, 1.25 + 1.8),
        (OWN_LEVEL, {"record": 2}, 2.5 + 1.8),
        (Chart(OWN, STEP, 4, 28), {}, 0.25 + 2.8 * 0.8),
        (RESIDUAL, {"spread": 10}, 0.25 + 2.8 * 1.2 + 0.6),
        (OWN_LEVEL, {"samples": 5}, 0.25 + 2.8 * 1.556),
        (OWN_LEVEL, {"sensors": 1000}, 0.25 + 3.53),
        (OWN_LEVEL, {"turns": 99}, 0.25 + 2.8 * 10**0.2),
        (OWN_LEVEL, {"age": 10**6}, 0.25 + 2.8 * 40**0.21),
        (OWN_LEVEL, {"median": 0.1}, 1.25 + 1.4),
        (Chart(BASELINE, LEVEL, 32), {"spread": 100}, 25),
        (Chart(BASELINE + 1, LEVEL, 32), {"spread": 100}, 100),
    ],
)
def test_a_limit_follows_the_manuals_formula(chart, given, expected):
    assert limit(chart, **given) == pytest.approx(expected, rel=0.002)


def test_an_old_peak_halves_in_the_memorys_half_life():
    found, memory = np.zeros((1, len(CHARTS)), RANGE), limits.blank_memory(1)
    found["usual"], found["rows"], memory["usual"] = 1, 2000, 8
    limits.recall(found, memory, np.array([40_000]), np.array([True]), 6000)
    assert (found["usual"] == 4).all()


@pytest.mark.parametrize(("rows", "lost"), [(1, [100]), (2, []), (50, [])])
def test_only_a_lone_wild_reading_is_a_glitch(rows, lost):
    values, glitches = noise(0, 200)[None], Glitches()
    values[0, 100 : 100 + rows] += 100
    glitches.grow(1)
    glitches.remove(values)
    assert np.flatnonzero(np.isnan(values[0])).tolist() == lost


@pytest.mark.parametrize(("sensors", "is_cut"), [(1, True), (3, False)])
def test_what_several_sensors_do_twice_while_learning_is_the_plants_way(sensors, is_cut):
    values = np.random.default_rng(0).normal(size=(5, 800))
    values[:sensors, np.r_[110:130, 510:530]] += 100
    assert wild_readings(values)[0, [120, 520, 300]].tolist() == [is_cut, is_cut, False]


def test_a_curve_is_not_trusted_beyond_the_range_that_it_was_fitted_on():
    frame = plant()[["a0", "a1", "lone"]]
    frame[["a0", "a1"]] += np.interp(np.arange(len(frame)), [1200, 1400], [0, 2])[:, None]
    assert incidents(frame.assign(valve=np.exp((frame["a0"] - 50) / 2) + 0.01 * noise(1))) == []


def test_a_rare_extreme_on_a_learnt_curve_is_no_incident():
    frame = plant(rows=7000)[["a0", "a1", "lone"]]
    frame[["a0", "a1"]] += np.interp(np.arange(len(frame)), [6500, 6560, 6620], [0, 4, 0])[:, None]
    assert incidents(frame.assign(level=np.exp(0.35 * (frame["a0"] - 50)) + 0.01 * noise(1, 7000))) == []


def test_charts_move_alike_when_they_are_calibrated_and_when_they_watch():
    signals, moves = (
        np.random.default_rng(0).normal(size=(REFERENCES, 400)).cumsum(axis=1),
        np.empty((len(CHARTS), 400)),
    )
    signals[:, np.r_[50:52, 200:230]] = np.nan
    run(idle_charts(), new_filters(), signals, 0, 0.0, rules(), moves, np.empty((4, 400)))
    assert moves == pytest.approx(replayed(signals, np.zeros(len(CHARTS))), nan_ok=True)
