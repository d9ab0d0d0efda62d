import json
import os

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import pairwatch
from connectors.store.reader import RunReader
from pairwatch import FileSettings, InputError, Settings
from pairwatch.cli import app
from pairwatch.config import Config
from tests.helpers import cli, simulated_frame


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture
def plant(tmp_path):
    frame = simulated_frame(120, 2).astype(object)
    frame.iloc[[5, 6, 50], 0] = "I/O Timeout"
    frame.iloc[20:60, 1] = None
    rows = np.arange(120)
    frame = frame.assign(flat=4.5, steps=rows % 3, total=rows**2, pump=np.where(rows % 2, "On", "Off"), dead="Bad")
    frame.assign(note="fine").to_csv(tmp_path / "plant.csv", sep=";")
    return tmp_path / "plant.csv"


def test_it_says_how_the_file_was_read_and_how_each_sensor_is(plant):
    result = run("inspect", plant, "--json")
    found = json.loads(result.stdout)
    assert (found["layout"], found["encoding"], found["period"], found["rows"]) == ("wide", "utf-8", "1s", 120)
    assert (found["first"], found["last"]) == ("2023-11-14T22:14:00Z", "2023-11-14T22:15:59Z")
    first, second, *others = found["sensors"]
    assert (first["bad"], first["gaps"], first["status_words"], first["character"]) == (3, 2, {"I/O Timeout": 3}, None)
    assert (second["readings"], second["longest_silence"]) == (80, "41s")
    assert [one["character"] for one in others] == ["constant", "coarse", "counter-like", "on/off", "dead"]
    assert "Left out as text: 'note'" in result.stderr


def test_it_suggests_settings(plant):
    text = run("inspect", plant).stdout
    assert all(flag in text for flag in ("--window 30", "--exclude flat --exclude dead", "--exclude total"))
    assert "--hold 41s" in run("inspect", plant, "--window", 30).stdout
    excluded = [part for name in ("flat", "dead", "total") for part in ("--exclude", name)]
    assert "--budget all would keep up" in run("inspect", plant).stdout
    assert "Suggestions" not in run("inspect", plant, "--window", 50, "--budget", "all", *excluded).stdout


def test_it_knows_a_matrix(tmp_path):
    (tmp_path / "m.csv").write_text("1,0,1\n0,0,1\n")
    assert json.loads(run("inspect", tmp_path / "m.csv", "--json").stdout)["pairs"] == 3


def test_text_from_the_file_stays_text(tmp_path):
    (tmp_path / "f.csv").write_text("[red]a\x1b[2J,b,[/x]\x07\n1,2,hi\n3,\x1b]0;x,ho\n")
    result = run("inspect", tmp_path / "f.csv")
    assert "[red]a" in result.stdout
    assert "[/x]" in result.stderr
    assert (result.stdout + result.stderr).replace("\n", "").isprintable()


def test_replay_joins_files_and_keeps_their_zone_and_units(tmp_path, monkeypatch):
    monkeypatch.setattr("pairwatch.commands.terminal.signal.signal", lambda *_: None)
    frame = simulated_frame(100, 3)
    local = frame.tz_convert("Asia/Tokyo").tz_localize(None)
    paths = [tmp_path / "late.csv", tmp_path / "early.csv"]
    for path, part in zip(paths, (local[50:], local[:50]), strict=True):
        path.write_text(part.to_csv().replace("\n", "\n,bar,°C,\n", 1), encoding="utf-8")
    result = run("replay", *paths, "--timezone", "Asia/Tokyo", "--window", 20, "--out", tmp_path / "run", "--json")
    assert json.loads(result.stdout)["rows"] == 100
    assert "Read 3 sensors from 2023-11-14T22:14:00Z" in result.stderr
    with RunReader(tmp_path / "run") as reader:
        info = reader.info
    assert (info.timezone, info.units) == ("Asia/Tokyo", {"s0": "bar", "s1": "°C"})
    from_files = pairwatch.replay(paths, Settings(window=20), reading=FileSettings(timezone="Asia/Tokyo"))
    pd.testing.assert_frame_equal(from_files.scores, pairwatch.replay(frame, Settings(window=20)).scores)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_the_settings_file_survives_windows(tmp_path, encoding):
    (tmp_path / "s.toml").write_bytes('window = 20\r\n[file]\r\nexclude = "Kühler*"\r\n'.encode(encoding))
    assert Config(tmp_path / "s.toml", {}).table("file", FileSettings).exclude == ["Kühler*"]


def test_a_key_of_files_at_the_top_is_told_its_place(tmp_path):
    (tmp_path / "s.toml").write_text('timezone = "UTC"\n')
    with pytest.raises(InputError, match=r"timezone .* \[file\]"):
        Config(tmp_path / "s.toml", {})


def test_publish_reads_as_replay_does(tmp_path, monkeypatch):
    sent = []
    monkeypatch.setattr("pairwatch.commands.terminal.signal.signal", lambda *_: None)
    monkeypatch.setattr("connectors.kafka.producer.publish", lambda _, chunks, *__: sent.extend(chunks) or 2)
    (tmp_path / "f.csv").write_text("a;b;c\n1,5;2;9\n3;4;9\n")
    run("publish", tmp_path / "f.csv", "--brokers", "127.0.0.1:1", "--topic", "t", "--exclude", "c", "--period", "1min")
    assert (sent[0].values.tolist(), sent[0].times[-1]) == ([1.5, 2, 3, 4], 60 * 10**9)


def test_a_name_is_shown_in_an_ascii_locale(tmp_path):
    (tmp_path / "f.csv").write_text("Kühlung,b\n1,2\n3,5\n", "utf-8")
    locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    assert "Kühlung" in cli("inspect", tmp_path, env=os.environ | locale, encoding="utf-8").stdout


@pytest.mark.parametrize(("silent", "said"), [(["s0", "s1"], "All sensors are silent"), (["s1"], "'s1' is silent")])
def test_an_outage_is_not_offered_a_hold(tmp_path, silent, said):
    frame = simulated_frame(3000, 2)
    frame.loc[frame.index[500:2500], silent] = None
    frame.dropna(how="all").to_csv(tmp_path / "f.csv")
    text = run("inspect", tmp_path / "f.csv", "--window", 30).stdout
    assert (said in text, "--hold" in text) == (True, False)
    frame.loc[frame.index[np.arange(3000) % 150 > 0], "s1"] = None
    frame.dropna(how="all").to_csv(tmp_path / "f.csv")
    assert "--hold 150s" in run("inspect", tmp_path / "f.csv", "--window", 30).stdout
