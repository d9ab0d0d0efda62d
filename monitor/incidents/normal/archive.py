"""The whole of a run's normal past in bounded memory, as means of BLOCK_ROWS rows. Baselines are fitted on it.

Blocks are kept in stretches. When the archive is full, every second stretch goes, and only every second one is taken
from then on. So it stays an even sample of all the time that has passed.
"""

import numpy as np

from monitor.arrays import Floats, Ints, extended
from monitor.incidents.history import History
from monitor.state import Stateful

BLOCK_ROWS, STRETCH_BLOCKS, MOST_BLOCKS = 16, 8, 1024
STRETCH_ROWS = BLOCK_ROWS * STRETCH_BLOCKS


class Archive(Stateful):
    """`means` is [sensors, blocks]. Rows up to `end` have been offered, in so many `stretches` of this mode."""

    saved = ("means", "end", "stretches", "stride")

    def __init__(self) -> None:
        self.means: Floats = np.empty((0, 0))
        self.end, self.stretches, self.stride = 0, 0, 1

    def grow(self, sensors: int) -> None:
        self.means = extended(self.means, sensors, np.nan)

    def offer(self, history: History, mode: int, end: int) -> None:
        kept = [self.means]
        for first in range(max(self.end, history.oldest), end - STRETCH_ROWS + 1, STRETCH_ROWS):
            self.end, places = first + STRETCH_ROWS, history.rows(first, first + STRETCH_ROWS)
            if (history.modes[places] == mode).any():
                self.stretches += 1
                kept += [] if (self.stretches - 1) % self.stride else [_means(history.normal(places, mode))]
        self.means = np.hstack(kept) if len(kept) > 1 else self.means
        while self.means.shape[1] > MOST_BLOCKS:
            is_kept = np.arange(self.means.shape[1]) // STRETCH_BLOCKS % 2 == 0
            self.means, self.stride = self.means.compress(is_kept, axis=1), 2 * self.stride

    def older(self, sensors: Ints, lag: int, least: int) -> tuple[Ints, Ints]:
        """The end and the rows of each sensor's blocks that are `lag` rows old, in its older half or its `least`."""
        ranks, rows = np.cumsum(~np.isnan(self.means[sensors]), axis=1), BLOCK_ROWS * self.stride
        known = ranks.max(axis=1, initial=0)
        counts = np.maximum(known // 2, known - lag // rows).clip(least // rows).clip(max=known)
        return (ranks < counts[:, None]).sum(axis=1) + (counts > 0), counts * BLOCK_ROWS


def _means(values: Floats) -> Floats:
    """A block may lack a glitch or two."""
    blocks = values.reshape(len(values), -1, BLOCK_ROWS)
    counts = np.count_nonzero(~np.isnan(blocks), axis=2)
    return np.where(counts >= BLOCK_ROWS - 2, np.nansum(blocks, axis=2) / counts.clip(1), np.nan)
