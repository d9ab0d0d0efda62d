"""What the detector says of itself, checked by planting faults."""

import numpy as np
import pandas as pd
import pytest

import pairwatch
from benchmarks.promises import trials
from monitor.protection.nearness import HINDRANCES
from monitor.readings import SECOND
from tests.monitor.incidents.plants import ROWS, detached, incidents, plant, spoilt, ticks

SETTINGS = pairwatch.Settings(window=100, learn=600)


@pytest.mark.slow
def test_one_and_a_half_times_a_promise_is_raised_and_a_third_is_not():
    frame = plant(rows=3000)[["a0", "a1", "a2", "b0", "b1", "lone"]]
    found = list(trials(frame.set_axis(pd.to_datetime(frame.index, unit="s")), 2000, SETTINGS))
    assert found == [["sensors", "step, 1.5 times", "drift, 1.5 times"]] * 6


def test_the_worst_come_first_each_with_its_reason():
    frame = plant()[["a0", "a1", "a2", "b0", "b1", "c0", "lone"]].assign(still=1.0, new=plant(1)["lone"][2300:])
    frame.loc[2350:, "b1"] = np.nan
    frame.loc[2250:, "c0"] += 20
    table = pairwatch.replay(frame, SETTINGS).protection.set_index("sensor")
    assert table["reason"].to_dict() == {
        **{"a0": "", "a1": "", "a2": "", "b0": "a partner has failed", "b1": "bad, silent or stuck"},
        **{"c0": "in an incident", "lone": "no partner", "still": "constant", "new": "still learning"},
    }
    assert table["step"].isna().tolist() == [True] * 4 + [False] * 5
    assert table["step_in_spreads"][4:].is_monotonic_decreasing
    assert set(table["partners"]["a0"].split("|")) == {"a1", "a2"}
    assert table["step"]["a0"] < 1 < table["step"]["b0"]


def test_a_sensor_whose_partner_stays_dead_gets_another():
    frame = spoilt(lambda values: values + 1, slice(1500, 1600))
    frame.loc[1200:, ["b0", "b1"]] = np.inf
    assert [(one.kind, one.sensors[0][0]) for one in incidents(frame)] == [("bad", "b"), ("broke", "b")]


@pytest.mark.parametrize(
    ("change", "kind", "size"), [(lambda values: values - 2, "shift", -2), (lambda values: values[0], "stuck", np.nan)]
)
def test_a_fault_that_became_normal_stands_until_it_goes_away(change, kind, size):
    frame = plant(rows=9000)
    frame.loc[1000:7999, "b2"] = change(frame["b2"].to_numpy()[1000:8000])
    (standing,) = pairwatch.replay(frame[:7900], SETTINGS).deviations.itertuples()
    assert (standing.sensor, standing.kind, standing.incident) == ("b2", kind, 1)
    assert standing.size == pytest.approx(size, abs=0.1, nan_ok=True)
    assert standing.since.value / SECOND == pytest.approx(1000, abs=10)
    assert pairwatch.replay(frame, SETTINGS).deviations.empty


@pytest.mark.parametrize("end", [3100, 3400, 4000])
@pytest.mark.parametrize("change", [lambda values: values + 2, lambda values: 100 - values], ids=["offset", "flipped"])
def test_a_partners_fault_does_not_end_a_deviation(change, end):
    """Half of b2's expected value comes from b0, so this step cancels the offset."""
    frame = plant(2, rows=4000)
    frame.loc[1000:, "b2"] = change(frame["b2"][1000:])
    frame.loc[3000:end, "b0"] += 4
    assert pairwatch.replay(frame, SETTINGS).deviations["sensor"].tolist() == ["b2", "b0"][: 1 + (end == 4000)]


def test_two_partners_that_are_repaired_at_once_open_no_incident():
    frame = plant(1, rows=4000)
    frame.loc[1000:3500, "b2"] += 2
    frame.loc[2000:3500, "b0"] -= 3
    results = pairwatch.replay(frame, SETTINGS)
    assert (len(results.incidents), len(results.deviations)) == (2, 0)


@pytest.mark.parametrize("seed", range(4))
def test_errors_that_change_sign_stand_too(seed):
    frame = plant(seed, rows=3000)
    frame.loc[1000:, "b2"] = detached(frame["b2"][1000:])
    assert pairwatch.replay(frame, SETTINGS).deviations["sensor"].tolist() == ["b2"]


def nearness_at(frame, sensor, row):
    near = next(one for one in ticks(frame) if one.time >= row * SECOND and one.nearness is not None).nearness
    one = near[sorted(frame).index(sensor)]
    return float(one["share"]), HINDRANCES[one["hindrance"]]


def test_nearness_is_the_share_of_the_fault_that_would_alarm():
    sizes = np.arange(0.2, 0.6, 0.02)
    alarming = next(size for size in sizes if incidents(spoilt(lambda values, size=size: values + size)[:1500]))
    frame = spoilt(lambda values: values + alarming / 2)
    shares, hindrances = zip(*(nearness_at(frame, "b2", row) for row in (1260, 1350, 1440)), strict=True)
    assert max(shares) == pytest.approx(0.55, abs=0.15)
    assert set(hindrances) == {"it stayed within its limits"}


def test_nearness_names_what_held_an_alarm_back():
    frame = plant().assign(still=1.0)
    frame[["b0", "b1", "b2", "b3"]] += np.interp(np.arange(ROWS), [1200, 1230], [0, 12])[:, None]
    frame.loc[np.r_[900:1000], "a0"] += 2
    frame.loc[1400:1459, "a0"] += 0.4
    asked = [("b2", 1230), ("a0", 950), ("a0", 1450), ("still", 1000)]
    for (sensor, row), words in zip(asked, ["change of load", "in an incident", "repeat", "constant"], strict=True):
        assert words in nearness_at(frame[:1500], sensor, row)[1]


def test_a_band_stops_at_zero_for_what_has_never_been_negative():
    frame = pd.DataFrame(np.random.default_rng(0).uniform(0, 1, (1500, 2)), columns=["flow", "other"])
    frame.loc[1200:1299, "flow"] += 9
    results = pairwatch.replay(frame, SETTINGS)
    assert (results.traces["low"].min(), "(0.00 to " in results.incidents["sentence"][0]) == (0, True)


def test_rows_without_any_value_are_missing_and_not_bad():
    frame = plant()
    frame.iloc[1200:1300] = np.nan
    assert pairwatch.replay(frame, SETTINGS).incidents["kind"].tolist() == ["silent"]
