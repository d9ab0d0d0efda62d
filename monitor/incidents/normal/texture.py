"""How much a stretch of rows has to tell. Held, interpolated or slow signals have far fewer samples than rows."""

import math

import numpy as np

from monitor.arrays import Floats, compiled


@compiled
def swings(values: Floats, low: float, high: float, returns_count: bool) -> int:
    """How often the values pass from below `low` to above `high` or back: about their number of independent samples.

    With `returns_count`, leaving again on the same side after a return to 0 is a swing too.

    >>> swings(np.sin(np.linspace(0, 10 * np.pi, 5000)), -0.3, 0.3, False)
    10
    """
    side = count = 0
    for value in values:
        now = 1 if value > high else -1 if value < low else 0 if returns_count and 3 * abs(value) < high else side
        count += now != side and now != 0
        side = now
    return count


@compiled
def texture(values: Floats) -> tuple[int, int, float]:
    """How many values there are, how often they turn, and their smallest change: infinite if they never change.

    A historian's straight line or held value has many rows, but no turn.

    >>> texture(np.array([1, 2, 3, 3, np.nan, 2.5, 4]))
    (6, 2, 0.5)
    """
    rows, turns, resolution, last, direction = 0, 0, math.inf, np.nan, 0.0
    for value in values:
        change = value - last
        if abs(change) > 0:
            turns, resolution, direction = turns + (change * direction < 0), min(resolution, abs(change)), change
        if not math.isnan(value):
            rows, last = rows + 1, value
    return rows, turns, resolution
