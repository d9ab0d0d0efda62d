"""The table behind the map, and "What changed here?", on plants whose truth is known by construction."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import pairwatch
from connectors.store.reader import RunReader
from dashboard.changes import what_changed
from dashboard.neighbourhoods import neighbourhoods
from dashboard.settings import DashboardSettings
from dashboard.view import View
from monitor.links import links_in
from monitor.measures import MEASURES
from monitor.readings import SECOND
from tests.helpers import cli
from tests.monitor.incidents.plants import detached, noise, plant


def replay(frame, out=None, **settings):
    return pairwatch.replay(frame, pairwatch.Settings(window=100, step=50, learn=600, **settings), out=out)


def pairs(table):
    return {frozenset(pair) for pair in zip(table["a"], table["b"], strict=True)}


def test_links_have_their_scores_and_lags_and_each_change_is_marked(tmp_path):
    frame = plant()
    frame["a3"] = frame["a3"].shift(7).bfill()
    frame.loc[1300:, "b2"] = detached(frame.loc[1300:, "b2"])
    frame.loc[1300:, "c1"] = 100 - frame.loc[1300:, "c1"]
    frame.loc[1300:, "other"] = frame["lone"] + 0.1 * noise(5)
    table = replay(frame, tmp_path).relationships
    changed = {change: pairs(own) for change, own in table.groupby("change")}
    assert changed["weakened"] == {frozenset(("b2", one)) for one in ("b0", "b1", "b3")}
    assert changed["flipped"] == {frozenset(("c1", one)) for one in ("c0", "c2", "c3")}
    assert (changed["formed"], len(changed[""])) == ({frozenset(("lone", "other"))}, 12)
    assert table.loc[table["lag"] > 0, ["b", "lag"]].to_numpy().tolist() == [["a3", 7]] * 3
    assert table.loc[table["change"] == "", "score"].to_numpy() == pytest.approx(1 / 1.01, abs=0.006)
    early = cli("export", tmp_path, "relationships", "--to", "1970-01-01 00:20", "--sensor", "b2").stdout
    assert pd.read_csv(io.StringIO(early))["score"].round(1).tolist() == [1] * 3
    groups = neighbourhoods(table, dict.fromkeys(frame, "") | {"a0": "Pump"}, str)
    assert sorted(map("".join, groups.values())) == ["a0", "a1a2a3", "b0b1b2b3", "c0c1c2c3", "loneother"]


def test_a_curve_is_a_link_in_mutual_information_alone():
    frame = pd.DataFrame({"x": noise(0, 1500), "y": np.sin(3 * noise(0, 1500)) + 0.02 * noise(1, 1500)})
    assert replay(frame).relationships.empty
    assert replay(frame, measure="mi").relationships["score"].item() > 1


def test_slow_signals_that_have_nothing_to_do_with_each_other_are_not_linked():
    signals = lfilter([1], [1, -0.97], np.random.default_rng(0).normal(size=(2, 5, 200, 400)))[..., 200:]
    assert np.abs(np.corrcoef(signals[0, 0]) - np.eye(200)).max() > 0.8
    assert not len(links_in(*signals, np.empty(0, np.int64), MEASURES["pearson"].score, True).first)


@pytest.mark.parametrize("first", [300, 1500], ids=["while learning", "later"])
def test_what_changed_puts_the_faulty_sensors_before_a_healthy_one_with_a_curved_response(first, tmp_path):
    frame, night = plant(), slice(first, first + 199)
    frame.loc[night, ["c0", "c1", "c2", "c3"]] += 1
    frame["curved"] = (frame["c0"] - 50.5) ** 2 + 0.05 * noise(1)
    frame.loc[night, "a1"] = frame.loc[first, "a1"]
    frame.loc[night, "lone"] += 4 * noise(2, 200)
    frame.loc[night, "b2"] += 3 * (first > 600)
    replay(frame, tmp_path)
    with RunReader(tmp_path) as run:
        table = what_changed(View(tmp_path, run, DashboardSettings()), first * SECOND, (first + 199) * SECOND, 50)
    faulty = {"a1", "lone", "b2"} if first > 600 else {"a1", "lone"}
    assert set(table["Sensor"][: len(faulty)]) == set(table["Sensor"][table["Evidence"] >= 1]) == faulty
    assert table["Sensor"].is_unique


def test_a_matrix_has_links_by_its_scores_and_a_report(tmp_path):
    np.savetxt(tmp_path / "scores.csv", np.repeat([[0.9, 0.1, -0.8], [0.1, 0.1, -0.8]], 30, axis=0), "%g", ",")
    cli("replay", tmp_path / "scores.csv", "--matrix", "--budget", "all", "--out", tmp_path / "run")
    results = pairwatch.load(tmp_path / "run")
    assert (results.relationships["change"].tolist(), len(results.expected)) == (["weakened", ""], 0)
    cli("report", tmp_path / "run", "--output", tmp_path / "report.html")
    assert "<td>weakened</td>" in (tmp_path / "report.html").read_text("utf-8")
