import numpy as np
import pandas as pd
import pytest
from scipy import stats

from monitor.experiments.comparison import margin
from monitor.experiments.environments import SYNTHETIC
from tests.helpers import cli, cli_json, simulated_frame


@pytest.mark.parametrize("runs", [2, 3, 5, 6, 10, 100])
def test_the_margin_is_students(runs):
    samples = np.random.default_rng(0).random(runs)
    assert margin(samples) == pytest.approx(stats.t.ppf(0.975, runs - 1) * stats.sem(samples), rel=0.002)


@pytest.mark.parametrize("case", SYNTHETIC)
def test_the_synthetic_cases_have_the_published_yardsticks(shared, case):
    published = pd.read_csv(shared / "reference/published.csv", index_col=0)[case]
    means = SYNTHETIC[case]()
    assert means.mean() == pytest.approx(published["random"], abs=0.003)
    assert means.mean(axis=0).max() == pytest.approx(published["best fixed arm"], abs=0.013)


@pytest.mark.slow
def test_random_choice_earns_the_mean_and_regrets_the_rest():
    (row,) = cli_json("compare", "stationary", "--policy", "random", "--runs", 8)
    assert row["mean_reward"] == pytest.approx(0.505, abs=0.005)
    assert row["regret"] == pytest.approx(10_000 * (1 - row["mean_reward"]))
    assert 0 < row["mean_reward_margin"] < 0.005
    assert (row["best_fixed_arm"], row["oracle"]) == (1, 1)


@pytest.mark.slow
def test_the_papers_matrices_have_the_published_yardsticks(shared):
    files = [shared / f"reference/{name}_rewards.csv" for name in ("bioliq", "zozo")]
    digitised, zozo = cli_json("compare", *files, "--policy", "round-robin", "--runs", 1)
    assert (digitised["best_fixed_arm"], digitised["oracle"]) == pytest.approx((0.693, 0.950), abs=0.001)
    assert (zozo["best_fixed_arm"], zozo["oracle"]) == pytest.approx((0.0110, 0.0477), abs=0.0001)
    assert zozo["mean_reward_margin"] is None


@pytest.mark.slow
def test_a_recording_gives_what_its_replay_gives(tmp_path):
    simulated_frame(2000, 8).to_csv(tmp_path / "plant.csv")
    settings = [tmp_path / "plant.csv", "--window", 30, "--budget", 4, "--sweep", 0.25, "--monitoring", 3, "--seed", 5]
    replayed = cli_json("replay", *settings, "--out", tmp_path / "run")
    (row,) = cli_json("compare", *settings, "--policy", "adr-ts", "--runs", 1)
    assert (row["mean_reward"], row["resets"]) == pytest.approx(
        (replayed["reward"] / replayed["pulls"], replayed["resets"])
    )


@pytest.mark.slow
def test_delta_is_swept_and_the_report_escapes_the_files_name(tmp_path):
    np.savetxt(tmp_path / "<i>.csv", np.repeat([[1, 0], [0, 1]], 200, axis=0), "%d", ",")
    sweep = ["--policy", "adr-ts", "--delta", 0.01, "--delta", 1e-200, "--runs", 2]
    lines = cli("compare", tmp_path / "<i>.csv", *sweep, "--report", tmp_path / "r.html").stdout.splitlines()
    assert [(line.split()[2], line.split()[-1]) for line in lines[2:4]] == [("0.01", "1.0"), ("1e-200", "0.0")]
    assert "<h2>&lt;i&gt;.csv</h2>" in (tmp_path / "r.html").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"), [(["abrubt"], "neither a file nor"), (["abrupt", "--policy", "best"], "choose one of")]
)
def test_a_wrong_name_is_refused(arguments, message):
    assert message in cli("compare", *arguments, code=2).stderr
