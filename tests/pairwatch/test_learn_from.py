"""A new run starts with what an export or an earlier run has taught it."""

import logging
import sqlite3
from contextlib import closing

import numpy as np
import pytest

import pairwatch
from connectors.files.settings import FileSettings
from connectors.kafka.producer import publish
from connectors.kafka.settings import KafkaSettings
from monitor.errors import InputError
from pairwatch.live.pretraining import Pretraining
from tests.helpers import cli, part, readings_of, simulated_frame
from tests.pairwatch.live import first_suspects, run_live

FRAME = simulated_frame(9000, 6)
FRAME.iloc[900:960, 4] += 8
FRAME.iloc[8070:8130, 2] += 8
PAST, LIVE = FRAME[:3000], FRAME[8000:]


def from_(path, renamed=str):
    return lambda engine, info: Pretraining(
        [path], pairwatch.Settings(**info.settings), FileSettings(), renamed
    ).prepare(engine, info)


@pytest.fixture
def export(tmp_path):
    PAST.to_csv(tmp_path / "past.csv")
    return tmp_path / "past.csv"


@pytest.mark.parametrize("source", ["export", "run"])
@pytest.mark.slow
def test_a_fault_in_the_first_rows_is_found_and_the_past_leaves_no_results(tmp_path, export, source):
    assert first_suspects(run_live(tmp_path / "blind", LIVE)) == []
    pairwatch.replay(PAST, pairwatch.Settings(window=80, step=4), out=tmp_path / "earlier")
    taught = run_live(tmp_path / "run", LIVE, prepare=from_(export if source == "export" else tmp_path / "earlier"))
    assert (first_suspects(taught), taught.incidents["id"].tolist()) == (["s2"], [1])
    assert taught.scores.equals(pairwatch.load(tmp_path / "blind").scores)
    assert taught.changes["what"].tolist() == ["learn_from"]


def test_sensors_are_matched_by_name_and_the_others_are_named(tmp_path, export, caplog):
    caplog.set_level(logging.INFO)
    live = LIVE.drop(columns="s0").rename(columns={"s2": "Flow"}).assign(added=np.random.default_rng(0).random(1000))
    live.iloc[600:660, -1] += 9
    taught = run_live(tmp_path / "run", live, prepare=from_(export, lambda name: name.replace("s2", "Flow")))
    assert first_suspects(taught) == ["Flow", "added"]
    assert "still to be learnt: added." in caplog.text
    assert "first window: s0." in caplog.text
    with pytest.raises(InputError, match=r"No sensor of the stream \(xs0.*aliases"):
        run_live(tmp_path / "other", LIVE.add_prefix("x"), prepare=from_(export))


def test_a_run_whose_clock_was_set_back_teaches_all_of_its_rows(tmp_path, caplog):
    caplog.set_level(logging.INFO)
    run_live(tmp_path / "earlier", PAST)
    with closing(sqlite3.connect(tmp_path / "earlier/run.sqlite")) as database, database:
        database.execute("UPDATE ticks SET time = time - 3600000000000 WHERE tick > 285")
        (newest,) = database.execute("SELECT time FROM ticks ORDER BY tick DESC").fetchone()
        database.execute("UPDATE meta SET value = json_set(value, '$.newest', ?)", (newest,))
    assert first_suspects(run_live(tmp_path / "run", LIVE, prepare=from_(tmp_path / "earlier"))) == ["s2"]
    assert "from 3,000 rows" in caplog.text


def test_a_coarser_export_sets_the_period(tmp_path):
    PAST[::5].to_csv(tmp_path / "coarse.csv")
    taught = run_live(tmp_path / "run", LIVE, prepare=from_(tmp_path / "coarse.csv"))
    assert taught.ticks["time"].diff().dt.total_seconds().max() == 50
    with pytest.raises(InputError, match="--period 5s"):
        run_live(tmp_path / "other", LIVE, prepare=from_(tmp_path / "coarse.csv"), period="1s")


def test_a_tag_that_the_export_repeats_may_be_silent_on_the_stream(tmp_path):
    slow = FRAME["s0"].where(np.arange(len(FRAME)) % 40 == 0)
    PAST.assign(slow=slow.ffill()).to_csv(tmp_path / "past.csv")

    def only_changes(engine, info):
        from_(tmp_path / "past.csv")(engine, info)
        add = engine.add
        engine.add = lambda batch: add(without_gaps(batch))

    assert first_suspects(run_live(tmp_path / "run", LIVE.assign(slow=slow), prepare=only_changes)) == ["s2"]


def without_gaps(batch):
    return type(batch)(part(batch.readings, ~np.isnan(batch.readings.values)), batch.clock)


@pytest.mark.slow
def test_the_same_command_learns_once_and_then_resumes(real_kafka, topic, export, tmp_path):
    settings = KafkaSettings(brokers=real_kafka, topics=[topic])
    command = ["run", "--brokers", real_kafka, "--topic", topic, "--out", tmp_path, "--window", 50, "--until-end"]
    publish(settings, [readings_of(LIVE[:200])])
    assert "[file]" in cli(*command, "--learn-from", tmp_path / "absent.csv", code=2).stderr
    assert "Learnt 6 sensors from 3,000 rows" in cli(*command, "--learn-from", export).stderr
    export.unlink()
    assert "not read again" in cli(*command, "--learn-from", export).stderr
    assert first_suspects(pairwatch.load(tmp_path)) == ["s2"]
