"""Orders the sensors so that related ones sit together, and lays out a scoreboard as a square in that order."""

from dataclasses import dataclass

import numpy as np
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

from monitor.arrays import Bools, Floats, Ints
from monitor.pairs import arm_of, pair_count, sensor_count
from monitor.scoreboard import NEVER, Scoreboard

FINELY_ORDERED = 300
MOST_SENSORS, GROUPS = 150, 40


def clustered(likeness: Floats) -> Ints:
    """Order the sensors by clustering a square matrix of likenesses from 0 to 1. Those with only NaN come last."""
    likeness = likeness.copy()
    np.fill_diagonal(likeness, np.nan)
    is_blank = np.isnan(likeness).all(axis=1)
    known = np.flatnonzero(~is_blank)
    if len(known) > 2:
        distances = squareform(1 - np.nan_to_num(likeness[np.ix_(known, known)]).clip(0, 1), checks=False)
        tree = hierarchy.linkage(distances, "average", optimal_ordering=len(known) <= FINELY_ORDERED)
        known = known[hierarchy.leaves_list(tree)]
    return np.concatenate([known, np.flatnonzero(is_blank)])


def square(values: Floats, rows: Ints, columns: Ints) -> Floats:
    """Turn values by arm into a matrix by sensor. It holds NaN on the diagonal, and for arms beyond `values`."""
    arms = arm_of(rows[:, None], columns[None, :])
    is_pair = (rows[:, None] != columns[None, :]) & (arms < len(values))
    return np.where(is_pair, values[np.where(is_pair, arms, 0)], np.nan)


def without_scores(board: Scoreboard, sensors: int) -> Bools:
    """Flag each sensor that has been scored, but has no defined score. Such a sensor is constant or dead."""
    is_defined, is_scored = np.zeros(sensors, np.bool_), np.zeros(sensors, np.bool_)
    for high in range(1, min(sensor_count(len(board)), sensors)):
        own = slice(pair_count(high), pair_count(high + 1))
        for found, pairs in ((is_defined, ~np.isnan(board.scores[own])), (is_scored, board.scored_at[own] != NEVER)):
            found[:high] |= pairs
            found[high] |= pairs.any()
    return is_scored & ~is_defined


@dataclass(frozen=True)
class Groups:
    """Splits the order into groups of neighbours, for a plant with too many sensors to draw."""

    order: Ints

    @property
    def size(self) -> int:
        return min(-(-len(self.order) // GROUPS), MOST_SENSORS)

    def __len__(self) -> int:
        return -(-len(self.order) // self.size)

    def members(self, group: int) -> Ints:
        return self.order[group * self.size : (group + 1) * self.size]

    def mean_sizes(self, values: Floats) -> Floats:
        """Return the mean absolute value of the pairs between each two groups."""
        starts, means = np.arange(len(self)) * self.size, np.empty((len(self), len(self)))
        for group in range(len(self)):
            block = np.abs(square(values, self.members(group), self.order))
            counts = np.add.reduceat((~np.isnan(block)).sum(axis=0), starts)
            means[group] = np.add.reduceat(np.nansum(block, axis=0), starts) / np.where(counts, counts, np.nan)
        return means
