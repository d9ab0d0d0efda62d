"""Times whole runs on one core against their peers, and measures what the store holds and the first start.

The plants are simulated, except for the bundled one.
"""

import os
import resource
import subprocess
import sys
import time
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
import pandas as pd
from ennemi import estimate_mi
from threadpoolctl import threadpool_limits

import pairwatch
from benchmarks.timing import best_of, duration, print_header, print_row
from connectors.files.source import Chunk, Recording
from connectors.store.reader import RunReader
from connectors.store.retention import READINGS_PER_BOARD, SCORES_SHARE
from connectors.store.writer import RunWriter
from monitor.measures import threads
from monitor.readings import SECOND, Readings
from monitor.simulation.plant import SimulatedPlant
from pairwatch.bundled import PLANT
from pairwatch.live.resuming import resume_or_start
from pairwatch.run.inputs import Input
from pairwatch.run.loop import Controls, Loop
from pairwatch.run.replay import replay_input

FIRST_TICK_ROWS = 300


def simulated(sensors: int, rows: int) -> np.ndarray:
    return np.vstack(list(SimulatedPlant(sensors, rows, faults=0, shutdowns=0).chunks())).round(2)


def source(values: np.ndarray, stamps: list[float] | None = None) -> Recording:
    """Return the values as a recording in chunks of ten rows. `stamps` gets the time at which each is asked for."""

    def chunks() -> Iterator[Chunk]:
        names = [f"s{number}" for number in range(values.shape[1])]
        for row in range(0, len(values), 10):
            (stamps if stamps is not None else []).append(time.perf_counter())
            yield Readings.from_table(names, np.arange(row, row + 10) * SECOND, values[row : row + 10]), 0

    return Recording(chunks())


def freshness(folder: Path) -> None:
    """Print how many strong pairs are shown as strong, and how many pulls are undefined, on the real bundled plant."""
    boards = {}
    for name, settings in {"all": {"budget": "all"}, "adr-ts": {}, "round-robin": {"policy": "round-robin"}}.items():
        scores = pairwatch.replay(PLANT, pairwatch.Settings(**settings), out=folder / name).scores["score"]
        with RunReader(folder / name) as run:
            boards[name] = np.array([np.abs(run.board(tick).scores) >= 0.8 for tick in range(run.info.ticks)])
        shown = f"{boards[name][boards['all']].mean():.0%} of the strong pairs are shown as strong"
        print(
            f"The bundled plant, {name}: {shown} (80%), and {scores.isna().mean():.1%} of the pulls are undefined (3%)"
        )


def whole_ticks(folder: Path) -> None:
    values, stamps = simulated(2000, 2500), []
    settings, window = pairwatch.Settings(period="1s", lateness="0s"), np.ascontiguousarray(values[:300].T)
    before, cores = best_of(lambda: np.corrcoef(window)), os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})  # This leaves the thread that stores no core of its own.
    replay_input(Input("plant", source(values, stamps), settings), folder, True, Controls())
    os.sched_setaffinity(0, cores)
    peer, ticks = (before + best_of(lambda: np.corrcoef(window))) / 2, np.diff(stamps)[FIRST_TICK_ROWS // 10 + 2 :]
    print_row("2,000 sensors, Pearson, 10%: the median tick / np.corrcoef", float(np.median(ticks)), peer, 0.67)
    print_row("  the mean tick, with its rounds of learning", ticks.mean(), peer, 0.67)


def information(folder: Path) -> None:
    random = np.random.default_rng(0)
    frame = pd.DataFrame(random.normal(size=(11_000, 20)) + random.normal(size=(11_000, 1)) * random.uniform(0, 2, 20))
    frame.index = pd.to_datetime(frame.index, unit="s")
    settings = pairwatch.Settings(measure="mi", window=1000, step=100, budget="all")
    pairs, rows, ours, peer = list(combinations(range(20), 2)), frame[:1000], [], []
    for _ in range(4):  # The two take turns, so that both meet the same load.
        started = time.perf_counter()
        scores = pairwatch.replay(frame.rename(columns="s{:02}".format), settings, out=folder, overwrite=True).scores
        ours.append((time.perf_counter() - started) / scores["tick"].nunique())
        started = time.perf_counter()
        nats = {pair: estimate_mi(rows[pair[0]], rows[pair[1]], k=4, max_threads=1).to_numpy().item() for pair in pairs}
        peer.append(time.perf_counter() - started)
    print_row("Mutual information, 20 sensors: a tick of replay / ennemi", min(ours), min(peer), 60)
    first = scores[scores["tick"] == 0]
    errors = [
        score - max(nats[int(a[1:]), int(b[1:])], 0) / np.log(2)
        for a, b, score in first[["a", "b", "score"]].to_numpy()
    ]
    print(f"  the scores differ by at most {np.abs(errors).max():.5f} bit")


def live(folder: Path, values: np.ndarray, stamps: list[float] | None = None, **settings: object) -> list[float]:
    """Run the values as a live run, and return the seconds for which each commit held up the loop."""

    def timed(*arguments: object, **more: object) -> None:
        started = time.perf_counter()
        commit(*arguments, **more)
        pauses.extend([] if more.get("waits") else [time.perf_counter() - started])

    commit, pauses = Loop._commit, list[float]()
    with RunWriter(folder) as store, patch.object(Loop, "_commit", timed):
        engine, info = resume_or_start(store, "simulated", settings)
        Loop(source(values, stamps), engine, store, info, Controls()).run()
    return pauses


def history(folder: Path) -> None:
    live(folder, simulated(1000, 850))
    with RunReader(folder) as run:
        size, rows = run.database.execute(
            "SELECT total(length(readings)), total(rows) FROM readings WHERE tick"
        ).fetchone()
        state = run.database.execute("SELECT total(length(data)) FROM state").fetchone()[0]
    a_day = 86_400 * size / rows * (1 + 1 / READINGS_PER_BOARD)
    days = (10**10 * (1 - SCORES_SHARE) - state) / a_day
    print(f"1,000 sensors, two decimals: {size / rows / 1000:.2f} bytes a reading, so 10 GB hold {days:.0f} days (14)")


def checkpoint(folder: Path) -> None:
    with patch("pairwatch.run.loop.WORK_PER_COMMIT", 2):
        pauses = live(folder, simulated(5000, 1000), budget="0.1%")
    print(f"5,000 sensors: the longest of {len(pauses)} checkpoints holds the loop for {duration(max(pauses))} (0.3 s)")


def largest(folder: Path) -> None:
    """Time a live run of 10,000 sensors, with its checkpoints. At one row a second, a tick may take 10 s."""
    live(folder, simulated(10_000, 3000), stamps := list[float](), budget="0.1%", period="1s", lateness="0s")
    ticks, peak = np.diff(stamps)[FIRST_TICK_ROWS // 10 - 1 :], resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(
        f"10,000 sensors, Pearson, 0.1%, 3,000 rows: the mean tick takes {duration(ticks.mean())} (5 s), and the "
        f"longest {duration(ticks.max())} (10 s). Peak memory is {peak / 1e6:.1f} GB (8 GB)"
    )


def first_start(folder: Path) -> None:
    command = [sys.executable, "-m", "pairwatch", "replay", PLANT, "--out", folder / "run", "--overwrite"]
    seconds = []
    for _ in range(2):
        started = time.perf_counter()
        subprocess.run(command, env=os.environ | {"NUMBA_CACHE_DIR": str(folder)}, capture_output=True, check=True)
        seconds.append(time.perf_counter() - started)
    print(f"The bundled plant: {duration(seconds[1])}, and {duration(seconds[0] - seconds[1])} more at the first start")


if __name__ == "__main__":
    print_header()
    for part in (freshness, whole_ticks, information, history, checkpoint, largest, first_start):
        cores = 1 if part in (whole_ticks, information) else threads.THREADS
        with TemporaryDirectory() as scratch, threads.at_most(cores), threadpool_limits(cores):
            if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
                part(Path(scratch))
