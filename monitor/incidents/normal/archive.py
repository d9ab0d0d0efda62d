"""A few stretches of older rows, so that a model also holds at loads that the recent rows do not show."""

import numpy as np

from monitor.arrays import Floats, Ints, extended
from monitor.incidents.history import History
from monitor.incidents.normal.model import MOST_LAG
from monitor.state import Stateful

STRETCHES = 24
STRETCH_ROWS = MOST_LAG + 18
MOST_OFFERED = 48


class Archive(Stateful):
    """`values` is [sensors, stretches, rows], and `times` has each stretch's last. Rows up to `end` were offered."""

    saved = ("values", "times", "end")

    def __init__(self) -> None:
        self.values: Floats = np.empty((0, 0, STRETCH_ROWS))
        self.times: Ints = np.empty(0, np.int64)
        self.end = 0

    def grow(self, sensors: int) -> None:
        self.values = extended(self.values, sensors, np.nan)

    @property
    def rows(self) -> Floats:
        """[sensors, rows]: one stretch after another."""
        return self.values.reshape(len(self.values), -1)

    @property
    def fitted_rows(self) -> Ints:
        """Some of the `rows` whose every lag lies in their own stretch."""
        return (np.arange(len(self.times))[:, None] * STRETCH_ROWS + np.arange(MOST_LAG, STRETCH_ROWS, 2)).ravel()

    def offer(self, history: History, end: int, expired: int) -> None:
        """Of the stretches so far and those up to row `end`, keep the ones that differ most from each other."""
        starts = np.arange(max(self.end, history.oldest), end - STRETCH_ROWS + 1, STRETCH_ROWS)
        if len(starts) < STRETCHES // 4:
            return
        self.end = end
        places = (starts[:: len(starts) // MOST_OFFERED + 1, None] + np.arange(STRETCH_ROWS)) % history.length
        new, is_kept = history.normal(places.ravel()).reshape(-1, *places.shape), self.times > expired
        values = np.concatenate([self.values[:, is_kept], new], axis=1)
        chosen = _farthest_points(values[:, :, -1].T)
        self.values = values.take(chosen, axis=1)
        self.times = np.append(self.times[is_kept], history.times[places[:, -1]])[chosen]


def _farthest_points(points: Floats) -> Ints:
    """Gonzalez's traversal, from the newest point on. Sensors count by rank, so that no wild one decides."""
    ranks = (points[:, None] > points).sum(axis=1) - (points[:, None] < points).sum(axis=1)
    chosen, distances = [len(points) - 1], np.full(len(points), np.inf)
    for _ in range(STRETCHES - 1):
        distances = np.minimum(distances, ((ranks - ranks[chosen[-1]]) ** 2).sum(axis=1))
        chosen.append(int(distances.argmax()))
    return np.unique(chosen)
