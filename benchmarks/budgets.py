"""Measures at which plant sizes a budget pays.

It times a whole tick on one core, with a budget of 10% and with every pair scored.
"""

import time
from unittest.mock import patch

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.timing import best_of, duration
from monitor.engine import Engine
from monitor.measures import MEASURES, threads
from monitor.readings import END, SECOND, Batch, Readings
from monitor.simulation import SimulatedPlant
from pairwatch.settings import Settings, engine_options

SIZES = (10, 20, 50, 100, 200, 500, 1000, 2000)
ROWS, WARM_TICKS, MOST_SECONDS = 1800, 2, 3


def tick_seconds(readings: Readings, measure: str, budget: str) -> float:
    """Return the median seconds of a tick, which leaves out the occasional work of learning. Nothing is stored."""
    engine = Engine(engine_options(Settings(measure=measure, budget=budget, period="1s")))
    engine.add(Batch(readings, END))
    stamps = [time.perf_counter()]
    for _ in engine.ticks():
        stamps.append(time.perf_counter())
        if len(stamps) > WARM_TICKS + 2 and stamps[-1] - stamps[WARM_TICKS] > MOST_SECONDS:
            break
    return float(np.median(np.diff(stamps[WARM_TICKS:])))


def main() -> None:
    print(f"{'measure':<10}{'sensors':>8}{'10%':>12}{'all':>12}{'ratio':>8}{'np.corrcoef':>14}")
    for measure in MEASURES:
        for sensors in SIZES if measure != "mi" else SIZES[:-2]:
            plant = SimulatedPlant(sensors, ROWS, faults=0, shutdowns=0)
            values = np.vstack(list(plant.chunks()))
            readings = Readings.from_table(plant.names, np.arange(ROWS) * SECOND, values)
            tenth, whole = (tick_seconds(readings, measure, budget) for budget in ("10%", "all"))
            peer = duration(best_of(lambda window=values[:300].T: np.corrcoef(window))) if measure == "pearson" else ""
            print(f"{measure:<10}{sensors:>8}{duration(tenth):>12}{duration(whole):>12}{whole / tenth:>8.1f}{peer:>14}")


if __name__ == "__main__":
    with patch.object(threads, "THREADS", 1), threadpool_limits(1):
        main()
