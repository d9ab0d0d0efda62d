"""How well the pulls are spent, and what a large run keeps."""

import logging
import time

import numpy as np
import pandas as pd

import pairwatch
from connectors.files.frame import read_frame
from connectors.files.source import Recording
from connectors.store.reader import RunReader
from connectors.store.retention import Retention
from connectors.store.writer import RunWriter
from monitor.engine import Engine
from monitor.readings import SECOND
from pairwatch.bundled import PLANT
from pairwatch.live.resuming import resume_or_start
from pairwatch.run import budget, checkpoints, loop
from tests.helpers import cli, cli_json, simulated_frame, started, wait_until


def live(folder, frame, retention=None, max_size=10**10, **given):
    with RunWriter(folder) as store:
        engine, info = resume_or_start(store, "plant", given)
        budget.keep_auto_budget(engine, info, folder, max_size)
        loop.Loop(Recording(read_frame(frame)), engine, store, info, loop.Controls(retention=retention)).run()
    return engine, info


def test_a_tenth_of_the_bundled_plant_shows_most_of_its_strong_pairs(tmp_path):
    tenth, _ = (
        pairwatch.replay(PLANT, pairwatch.Settings(budget=budget, learn=100_000), out=tmp_path / budget)
        for budget in ("10%", "all")
    )
    assert tenth.scores["score"].isna().mean() < 0.01
    with RunReader(tmp_path / "10%") as run, RunReader(tmp_path / "all") as truth:
        shown, true = (np.array([one.board(tick).scores for tick in range(0, 287, 5)]) for one in (run, truth))
    assert (abs(shown[abs(true) >= 0.8]) >= 0.8).mean() > 0.82
    assert np.isnan(shown[np.isnan(true)]).mean() > 0.999


def test_a_stuck_sensors_pairs_are_undefined_without_a_pull_and_come_back(tmp_path):
    frame = simulated_frame(900, 8)
    frame.iloc[300:600, 2] = 1.0
    scores = pairwatch.replay(frame, pairwatch.Settings(window=100, budget=4), out=tmp_path).scores
    own = scores[(scores["a"] == "s2") | (scores["b"] == "s2")]["tick"]
    assert (own.between(30, 50).any(), own.between(51, 80).any()) == (False, True)
    with RunReader(tmp_path) as run:
        board, arms = run.board(40), [1, 2, 5, 8, 12, 17, 23]
        assert (np.flatnonzero(np.isnan(board.scores)).tolist(), set(board.scored_at[arms])) == (arms, {40})


def test_an_automatic_budget_is_chosen_once_and_can_be_given_again(tmp_path, monkeypatch, caplog):
    frame = simulated_frame(900, 10)
    monkeypatch.setattr(budget, "affordable_pulls", lambda *_: 7)
    with caplog.at_level(logging.INFO):
        live(tmp_path / "auto", frame[:600], budget="auto")
    assert "7 of 45 pairs" in caplog.text
    monkeypatch.setattr(budget, "affordable_pulls", lambda *_: 30)
    assert live(tmp_path / "auto", frame[600:], budget="auto")[1].settings["budget"] == "7"
    pd.testing.assert_frame_equal(
        pairwatch.load(tmp_path / "auto").scores, pairwatch.replay(frame, pairwatch.Settings(budget=7)).scores
    )
    assert live(tmp_path / "small", frame, max_size=27_000, budget="auto")[1].settings["budget"] == "3"


def test_an_automatic_budget_is_all_of_a_slow_plant_and_little_of_a_fast_one(tmp_path):
    simulated_frame(400, 10).to_csv(tmp_path / "plant.csv")
    summary = cli_json("replay", tmp_path / "plant.csv", "--budget", "auto", "--out", tmp_path / "run")
    assert summary["pulls"] == 45 * summary["ticks"]
    assert budget.auto_budget(pairwatch.Settings(measure="mi", step=1), 1000, SECOND // 100) < 5000


def test_old_scores_go_before_any_reading_and_the_readings_give_them_again(tmp_path, monkeypatch):
    monkeypatch.setattr(loop, "COMMIT_SECONDS", 0)
    monkeypatch.setattr(loop, "WORK_PER_COMMIT", 0)
    frame = simulated_frame(2000, 60).round(2)
    frame.iloc[500:520, 1] = np.nan
    settings = {"window": 50, "budget": "all", "learn": 100_000}
    monkeypatch.setattr(Engine, "saved", ("next_tick", "bandit"))  # The rest would fill so small a store.
    live(tmp_path / "run", frame, Retention(None, 1_500_000), **settings)
    kept, whole = pairwatch.load(tmp_path / "run"), pairwatch.replay(frame, pairwatch.Settings(**settings))
    assert (len(kept.ticks), kept.scores["tick"].min() > 100) == (len(whole.ticks), True)
    for name in ("readings.csv", "readings.parquet"):
        cli("export", tmp_path / "run", "readings", "--output", tmp_path / name)
        again = pairwatch.replay(tmp_path / name, pairwatch.Settings(**settings))
        np.testing.assert_array_equal(*(np.sort(one.scores["score"]) for one in (again, whole)))
    with RunReader(tmp_path / "run") as run:
        assert 0 < run.board(90).scored_at.min() <= 90


def test_a_state_written_beside_the_loop_is_that_of_its_commit(tmp_path, monkeypatch):
    def slowly(database, state):
        time.sleep(0.05)
        save(database, state)
        stored.append((state["next_tick"], int(state["bandit.board.scored_at"].max()), engines[0].next_tick))

    save, stored, engines, frame = checkpoints.save_state, [], [], simulated_frame(3000, 10)
    monkeypatch.setattr(budget, "keep_auto_budget", lambda engine, *_: engines.append(engine))
    monkeypatch.setattr(checkpoints, "save_state", slowly)
    for module, name in ((checkpoints, "LARGE_STATE_BYTES"), (loop, "COMMIT_SECONDS"), (loop, "WORK_PER_COMMIT")):
        monkeypatch.setattr(module, name, 0)
    live(tmp_path, frame[:2000])
    assert all(scored == next_tick - 1 for next_tick, scored, _ in stored)
    assert any(later > next_tick for next_tick, _, later in stored)
    live(tmp_path, frame[2000:])
    pd.testing.assert_frame_equal(pairwatch.load(tmp_path).scores, pairwatch.replay(frame).scores)


def test_the_first_start_says_that_it_compiles(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    with started("replay", PLANT, "--out", tmp_path / "run") as process:
        wait_until(lambda: process.stderr.readline().startswith("Compiling the numerical code"))
