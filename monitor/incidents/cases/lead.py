"""Which of two sensors moves first."""

from monitor.arrays import Floats
from monitor.incidents import tuning
from monitor.incidents.normal.correlation import best_lag, features, standardised


def lead(pair: Floats, reach: int) -> int | None:
    """The rows by which the first of two sensors runs ahead of the second, or None if they are unrelated.

    >>> import numpy as np
    >>> signal = np.random.default_rng(0).normal(size=300)
    >>> lead(np.array([signal[4:], signal[:-4]]), reach=10)
    4
    """
    reach = min(reach, pair.shape[1] // 4)
    lines, bends = features(standardised(pair)[0])
    lag, strength = best_lag(lines[1], lines[0], bends[0], -reach, reach)
    return lag if strength >= tuning.RELATED else None
