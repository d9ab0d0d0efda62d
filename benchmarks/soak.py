"""Measures memory and store size over a million ticks of a simulated plant, through the loop that `run` uses."""

import resource
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from connectors.files.source import Chunk, Recording
from connectors.store.info import RunInfo
from connectors.store.retention import Retention
from connectors.store.writer import RunWriter
from monitor.readings import SECOND, Readings
from monitor.simulation import SimulatedPlant
from pairwatch.live.resuming import resume_or_start
from pairwatch.run.loop import Controls, Loop

TICKS, REPORT_EVERY = 1_000_000, 100_000
SETTINGS = {"window": 100, "step": 1, "learn": 900}
MAX_SIZE = 30 * 10**6


def chunks(plant: SimulatedPlant, rows: int) -> Iterator[Chunk]:
    for number, values in enumerate(plant.chunks(rows)):
        times = (number * rows + np.arange(len(values))) * SECOND
        yield Readings.from_table(plant.names, times, values, ~np.isnan(values)), 0.0


def main() -> None:
    with TemporaryDirectory() as folder, RunWriter(Path(folder)) as store:
        marks = list(range(TICKS, 0, -REPORT_EVERY))

        def report(info: RunInfo, _: object) -> None:
            if marks and info.ticks >= marks[-1]:
                memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
                size = sum(file.stat().st_size for file in Path(folder).iterdir()) / 10**6
                print(f"{marks.pop():>12,}{memory:>18.0f}{size:>12.1f}{info.incidents:>12}", flush=True)

        print(f"{'ticks':>12}{'peak memory, MB':>18}{'store, MB':>12}{'incidents':>12}")
        source = Recording(chunks(SimulatedPlant(20, TICKS + 99, faults=50), 1000))
        engine, info = resume_or_start(store, "simulated", SETTINGS)
        Loop(source, engine, store, info, Controls(observers=[report], retention=Retention(None, MAX_SIZE))).run()


if __name__ == "__main__":
    main()
