"""Results are the same on any number of cores."""

import multiprocessing

import pandas as pd
import pytest

import pairwatch
from connectors.files.settings import FileSettings
from monitor.errors import ServiceError
from monitor.measures import threads
from pairwatch.analysis import onlookers
from pairwatch.analysis.sensitivities import replays
from pairwatch.run.inputs import open_input
from tests.monitor.incidents.plants import plant

SETTINGS = pairwatch.Settings(window=100, step=20, learn=600, budget="10%")
FRAME = pd.concat([plant(seed, 1500).add_suffix(f"-{seed}") for seed in range(3)], axis=1)
FRAME.index = pd.to_datetime(FRAME.index, unit="m", utc=True)
for number, size in enumerate((0.4, 0.7, 1.2, 3)):
    FRAME.iloc[700 + 200 * number : 800 + 200 * number, 1 + 7 * number] += size


def test_threads_change_no_score_incident_or_limit(monkeypatch):
    monkeypatch.setattr(threads, "NANOSECONDS_PER_THREAD", 1)
    monkeypatch.setattr(threads, "THREADS", 1)
    alone = pairwatch.replay(FRAME, SETTINGS)
    monkeypatch.setattr(threads, "THREADS", 3)
    shared = pairwatch.replay(FRAME, SETTINGS)
    assert len(alone.incidents)
    for table in ("scores", "incidents", "traces", "protection"):
        pd.testing.assert_frame_equal(getattr(shared, table), getattr(alone, table), check_exact=True)


@pytest.fixture
def tried(monkeypatch, tmp_path):
    """The incidents at three sensitivities, on so many cores."""
    FRAME.to_csv(path := tmp_path / "plant.csv")
    monkeypatch.setattr(onlookers, "STRETCH_BYTES", 100_000)

    def incidents(cores):
        monkeypatch.setattr(threads, "THREADS", cores)
        found = replays(open_input([path], SETTINGS, FileSettings()), [0.3, 1, 3], None, lambda: None)
        return [[(one.opened, one.sentence) for one in each.incidents] for each in found]

    return incidents


@pytest.mark.slow
def test_sensitivities_that_are_tried_in_processes_find_what_they_find_in_one(tried):
    alone = tried(cores=1)
    assert alone[0] != alone[1] != alone[2] != alone[0]
    assert tried(cores=2) == alone


@pytest.mark.slow
def test_a_process_that_dies_is_an_error_and_no_hang(tried, monkeypatch):
    before, watch = set(multiprocessing.active_children()), onlookers._Watchers.watch

    def kill_and_watch(self, stretch):
        for child in set(multiprocessing.active_children()) - before:
            child.kill()
        watch(self, stretch)

    monkeypatch.setattr(onlookers._Watchers, "watch", kill_and_watch)
    with pytest.raises(ServiceError, match="has died"):
        tried(cores=2)
