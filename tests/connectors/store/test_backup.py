import shutil

import pandas as pd

import pairwatch
from connectors.store.actions import Action, add_action
from connectors.store.backup import back_up
from connectors.store.reader import RunReader
from pairwatch.run import loop
from tests.helpers import cli, simulated_frame
from tests.pairwatch.live import run_live

FRAME = simulated_frame(1000, 6)
FRAME.iloc[640:700, 2] += 8


def at_tick(number, action):
    """Controls that act once, while the run is live and has committed so many ticks."""
    waiting = [action]
    return loop.Controls(observers=[lambda info, _: info.ticks >= number and waiting and waiting.pop()()])


def test_a_backup_of_a_live_run_is_whole_and_resumes_to_the_same_results(tmp_path, monkeypatch):
    monkeypatch.setattr(loop, "COMMIT_SECONDS", 0)
    monkeypatch.setattr(loop, "WORK_PER_COMMIT", 0)
    live, copy = tmp_path / "live", tmp_path / "copy"
    whole = run_live(live, FRAME, controls=at_tick(40, lambda: back_up(live, copy, overwrite=False)))
    with RunReader(copy) as run:
        assert (run.info.status, run.info.ticks, run.span, run.may_be_torn) == ("stopped", 40, (0, 39), False)
    restored = run_live(copy, FRAME[-1:])
    for table in ("scores", "ticks", "incidents"):
        pd.testing.assert_frame_equal(getattr(restored, table), getattr(whole, table))


def test_a_plain_copy_of_a_live_database_says_that_it_is_not_whole(tmp_path, caplog):
    live, copy = tmp_path / "live", tmp_path / "copy"
    copy.mkdir()
    run_live(live, FRAME, controls=at_tick(1, lambda: shutil.copy(live / "run.sqlite", copy)))
    pairwatch.load(live)
    assert caplog.text == ""
    assert "pairwatch backup" in cli("export", copy, "ticks").stderr


def test_a_backup_replaces_nothing_unless_told_to(tmp_path):
    live, copy = tmp_path / "live", tmp_path / "copy"
    run_live(live, FRAME[:600])
    assert "56 ticks" in cli("backup", live, copy).stdout
    run_live(live, FRAME[600:])
    assert "--overwrite" in cli("backup", live, copy, code=2).stderr
    assert "its own backup" in cli("backup", live, live, "--overwrite", code=2).stderr
    cli("backup", live, copy, "--overwrite")
    assert len(pairwatch.load(copy).ticks) == 96


def test_a_restore_lists_the_actions_that_the_backup_lacks(tmp_path):
    live, copy = tmp_path / "live", tmp_path / "copy"
    run_live(live, FRAME)
    add_action(live, Action("note", "Ada", 1, "before"))
    cli("backup", live, copy)
    add_action(live, Action("note", "Ben", 1, "after"))
    assert "lacks the last 1 notes" in cli("backup", copy, live, "--overwrite").stderr
    (lost,) = live.glob("actions-lost-*.csv")
    assert pd.read_csv(lost)[["who", "text"]].to_numpy().tolist() == [["Ben", "after"]]
