"""Times the measures against their peers, on simulated sensors. Run it with `python -m benchmarks.measures`.

Where OPENBLAS_CORETYPE and OPENBLAS_L2_SIZE are set, unset both for this command: they can slow numpy.
"""

from functools import partial
from unittest.mock import patch

import numpy as np
import pandas as pd
from ennemi import pairwise_mi
from threadpoolctl import threadpool_limits

from benchmarks.timing import best_of, print_header, print_row
from monitor.arrays import Floats, Ints
from monitor.measures import MEASURES, threads
from monitor.pairs import pair_count, sensors_of

ROWS = 1000


def simulated(sensors: int, gaps: float = 0.0) -> Floats:
    """Return a window of sensors that each follow one of four sources, some closely and some hardly at all."""
    random = np.random.default_rng(0)
    sources = random.normal(size=(4, ROWS))[np.arange(sensors) % 4]
    window = sources + np.geomspace(0.05, 3, sensors)[:, None] * random.normal(size=(sensors, ROWS))
    window[random.random(window.shape) < gaps] = np.nan
    return window


def chosen(sensors: int, share: float = 1.0) -> tuple[Ints, Ints]:
    """Return all pairs in order, or a share of them in no order, as a policy would ask for them."""
    pairs = pair_count(sensors)
    if share == 1:
        return sensors_of(np.arange(pairs))
    return sensors_of(np.random.default_rng(1).choice(pairs, int(pairs * share), replace=False))


def time_measure(name: str, window: Floats, share: float = 1.0, repeats: int = 60) -> float:
    return best_of(partial(MEASURES[name].score, window, *chosen(len(window), share)), repeats)


def information() -> None:
    window, pairs = simulated(20), chosen(20)
    peer = partial(pairwise_mi, window.T, k=4, max_threads=1)
    best = {1: np.inf, 2: np.inf}
    for cores in (1, 2) * 5:  # The two take turns, so that both meet the same load.
        with patch.object(threads, "THREADS", cores):
            best[cores] = min(best[cores], time_measure("mi", window, repeats=30))
    print_row("MI, 190 pairs, one core / ennemi", best[1], best_of(peer, 3), 25)
    print_row("MI, 190 pairs, two cores / one core", best[2], best[1], 1.7)
    error = np.abs(MEASURES["mi"].score(window, *pairs) - np.maximum(peer()[pairs], 0) / np.log(2)).max()
    print(f"  largest difference from ennemi, its negative estimates taken as 0: {error:.1e} bit")
    print(f"  1% of the pairs of 1,000 sensors: {time_measure('mi', simulated(1000), 0.01, 3):.2f} s")


def time_numpy(window: Floats) -> float:
    """Return the better of numpy's times on one core and on all, since its threads do not always pay."""
    with threadpool_limits(1):
        one_core = best_of(partial(np.corrcoef, window), 30)
    return min(one_core, best_of(partial(np.corrcoef, window), 30))


def correlations() -> None:
    window, large = simulated(200), simulated(1000)
    # Ours go first: the threads of OpenBLAS keep the cores busy for a while after each call.
    ours, ours_large = time_measure("pearson", window), time_measure("pearson", large, 0.1)
    print_row("Pearson, 200 sensors / DataFrame.corr", ours, best_of(pd.DataFrame(window.T).corr), 20)
    for name, sensors, gaps in (("pearson", 200, 0.05), ("spearman", 200, 0), ("spearman", 50, 0.05)):
        other = simulated(sensors, gaps)
        peer = best_of(partial(pd.DataFrame(other.T).corr, name), 3)
        work = f"{name.title()}, {sensors} sensors, {gaps:.0%} gaps / DataFrame.corr"
        print_row(work, time_measure(name, other), peer)
    print_row("Pearson, 200 sensors / np.corrcoef", ours, time_numpy(window), 0.5)
    print_row("Pearson, 10% of the pairs of 1,000 sensors / np.corrcoef on all", ours_large, time_numpy(large), 1)


if __name__ == "__main__":
    print_header()
    information()
    correlations()
