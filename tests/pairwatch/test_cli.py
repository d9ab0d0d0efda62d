import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from connectors.store.reader import RunReader
from pairwatch.bundled import PLANT
from tests.helpers import cli, cli_json, exported, simulated_frame, started, wait_until


@pytest.fixture
def recording(tmp_path):
    simulated_frame(400, 4).to_csv(tmp_path / "plant.csv")
    return tmp_path / "plant.csv"


@pytest.mark.slow
def test_the_plant_replays_to_the_scores_that_pandas_gives(tmp_path):
    summary = cli_json("replay", PLANT, "--out", tmp_path)
    scores, ticks = exported(tmp_path, "scores"), exported(tmp_path, "ticks")
    assert summary.items() >= {"sensors": 108, "pairs": 5778, "rows": 3169, "ticks": 287, "pulls": 287 * 578}.items()
    assert list(scores) == ["tick", "time", "a", "b", "score"]
    assert list(ticks)[:5] == ["tick", "time", "pulls", "reward", "reset"]
    assert summary["reward"] == ticks["reward"].sum() == (scores["score"].abs() >= 0.8).sum()
    assert summary["resets"] == ticks["reset"].sum()
    assert ticks["time"][0] == "2017-12-25T00:55:00Z"
    plant = pd.read_csv(PLANT, index_col=0).apply(pd.to_numeric, errors="coerce")
    for tick, _, a, b, score in scores.sample(300, random_state=0).itertuples(index=False):
        rows = plant[[a, b]][tick * 10 :][:300].dropna()
        expected = rows[a].corr(rows[b]) if rows.nunique().min() > 1 else np.nan
        assert score == pytest.approx(expected, abs=1e-9, nan_ok=True)


def test_a_run_is_replaced_only_when_asked_and_only_by_a_result(recording, tmp_path):
    out = tmp_path / "run"
    assert "pairwatch dashboard" in cli("replay", recording, "--out", out).stdout
    assert "--overwrite" in cli("replay", recording, "--out", out, code=2).stderr
    assert "--window 100" in cli("replay", recording, "--out", out, "--overwrite", "--window", 500, code=2).stderr
    assert len(exported(out, "ticks")) == 11
    assert cli_json("replay", recording, "--out", out, "--overwrite", "--step", 50)["ticks"] == 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["replay", "missing.csv", "--out", "run"], "Cannot read missing.csv"),
        (["replay", "missing.csv", "--out", "run", "--budget", "lots"], "budget cannot be 'lots'"),
        (["export", "nowhere", "ticks"], "no run in nowhere"),
        (["dashboard", "nowhere"], "no run in nowhere"),
        (["run", "--out", "run", "--topic", "plant"], "brokers is missing"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(tmp_path, arguments, message):
    result = cli(*arguments, code=2, cwd=tmp_path)
    assert message in result.stderr
    assert (result.stdout, len(result.stderr.splitlines())) == ("", 1)


def test_an_interrupted_replay_keeps_what_it_has(recording, tmp_path):
    with started("replay", recording, "--out", tmp_path, "--speed", 5) as process:
        wait_until((tmp_path / "run.sqlite").exists)
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 130
    with RunReader(tmp_path) as run:
        assert run.info.status == "stopped"
        assert 0 < run.info.ticks == len(list(run.pulls())) < 11


def test_help_loads_no_heavy_library():
    probe = "import sys, pairwatch.cli; print({'numpy', 'pandas', 'numba', 'kafka', 'streamlit'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", probe], text=True).strip() == "set()"
