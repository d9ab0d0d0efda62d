"""Times mutual information on two one-thread Dask workers against one core, and projects that to a larger plant."""

import math
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np

import pairwatch
from benchmarks.scale import source
from benchmarks.timing import duration, print_header, print_row
from connectors.cluster.scoring import ClusterScorer
from monitor.measures import threads
from monitor.pairs import pair_count
from pairwatch.run.inputs import Input
from pairwatch.run.loop import Controls
from pairwatch.run.replay import replay_input
from tests.clusters import DaskCluster

SENSORS, PULLS, WINDOW, STEP, TICKS = 1000, 10_000, 1000, 100, 10
LARGE, WARM_TICKS = 10_000, 2


def ticks_of(folder: Path, address: str | None, cores: int) -> tuple[float, float, float]:
    """Return the median tick's seconds, the part of them in which the monitor does not wait, and the bytes sent.

    Without a cluster, the monitor never waits and sends nothing.
    """

    def noted(scorer: ClusterScorer, *arguments: np.ndarray) -> object:
        totals.append((scorer.waited, scorer.sent))
        return score(scorer, *arguments)

    random, stamps, totals, score = np.random.default_rng(0), [], [], ClusterScorer.start
    rows = WINDOW + TICKS * STEP
    values = (random.normal(size=(rows, SENSORS)) + random.normal(size=(rows, 1))).round(4)
    grid = {"window": WINDOW, "step": STEP, "period": "1s", "lateness": "0s"}
    settings = pairwatch.Settings(measure="mi", budget=PULLS, cluster=address, **grid)
    with patch.object(ClusterScorer, "start", noted), threads.at_most(cores):
        replay_input(Input("plant", source(values, stamps), settings), folder, True, Controls())
    tick = float(np.median(np.diff(stamps[WINDOW // 10 :: STEP // 10])[WARM_TICKS:]))
    waited, sent = np.median(np.diff(totals[WARM_TICKS:], axis=0), axis=0) if totals else (0, 0)
    return tick, tick - waited, sent


def main() -> None:
    with TemporaryDirectory() as scratch, DaskCluster(Path(scratch)) as dask:
        dask.add_worker(), dask.add_worker()
        dask.wait_for(2)
        ways = (None, 1), (dask.address, 1), (None, 2)
        turns = [[ticks_of(Path(scratch, "run"), *way) for way in ways] for _ in range(5)]
    (alone, _, _), (spread, serial, sent), (both, _, _) = np.median(turns, axis=0)
    print_header()
    print_row(f"{SENSORS:,} sensors, {PULLS:,} pairs a tick: two workers / one core", spread, alone)
    print_row("  two threads of the monitor itself, with nothing to send", both, alone)
    print(f"The monitor's own share is {duration(serial)} a tick, {serial / alone:.0%} of one core's tick.")
    print(f"It sends {sent / 1e6:.1f} MB a tick, where whole windows would be {2 * 8 * SENSORS * WINDOW / 1e6:.0f} MB.")
    a_pair, spare = (alone - serial) / PULLS, 1 - serial * LARGE / SENSORS
    print(f"Projection for {LARGE:,} sensors at a tick a second ({duration(a_pair)} a pair, {spare:.2f} s to wait):")
    for share in (0.001, 0.01) if spare > 0 else ():
        workers = math.ceil(share * pair_count(LARGE) * a_pair / spare)
        megabytes = 8 * STEP * LARGE * min(workers, math.sqrt(2 * workers) * 2) / 1e6
        print(f"  at {share:.1%} of the pairs, {workers} one-thread workers and about {megabytes:.0f} MB a tick")


if __name__ == "__main__":
    main()
