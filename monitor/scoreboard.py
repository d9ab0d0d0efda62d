"""Every pair's latest score, with the tick that it comes from."""

import numpy as np
from numpy.typing import NDArray

from monitor.arrays import Bools, Floats, Ints, extended
from monitor.state import Stateful

NEVER = -1
QUEUED_TICKS = 32


class Scoreboard(Stateful):
    """`scores` is NaN where the latest score was undefined, and where `scored_at` is NEVER.

    Pairs that are retired keep their last score, but do not wait for another.
    """

    saved = ("scores", "scored_at")

    def __init__(self) -> None:
        self.scores: NDArray[np.float32] = np.empty(0, np.float32)
        self.scored_at: Ints = np.empty(0, np.int64)
        self._queue: Ints = np.empty(0, np.int64)
        self._queued_at = self._queue
        self._is_retired: Bools | None = None

    def __len__(self) -> int:
        return len(self.scores)

    def grow(self, pairs: int) -> None:
        self.scores = extended(self.scores, pairs, np.nan)
        self.scored_at = extended(self.scored_at, pairs, NEVER)
        self._queue = self._queued_at = self._queue[:0]

    def retire(self, is_retired: Bools) -> None:
        self._is_retired, self._queue, self._queued_at = is_retired, self._queue[:0], self._queue[:0]

    def _waiting_since(self, tick: int) -> Ints:
        return self.scored_at if self._is_retired is None else np.where(self._is_retired, tick, self.scored_at)

    def post(self, tick: int, arms: Ints, scores: Floats) -> None:
        self.scores[arms], self.scored_at[arms] = scores, tick

    def oldest_age(self, tick: int) -> int:
        """In ticks, among the pairs that have a score."""
        # Read as unsigned, NEVER is the largest number.
        return tick - min(int(self._waiting_since(max(tick, 0)).view(np.uint64).min(initial=2**63)), tick)

    def stalest(self, count: int, tick: int) -> Ints:
        """Of the arms not yet scored at `tick`, the `count` that have waited longest, lower arms first among equals."""
        waiting = self.scored_at[self._queue] == self._queued_at
        self._queue, self._queued_at = self._queue[waiting], self._queued_at[waiting]
        if len(self._queue) < count:
            # Queue enough for many ticks, so that few ticks have to look at every pair.
            self._queue = _longest_waiting(self._waiting_since(tick), min(count * QUEUED_TICKS, len(self)), tick)
            self._queued_at = self.scored_at[self._queue]
        return self._queue[:count]


def _longest_waiting(scored_at: Ints, length: int, tick: int) -> Ints:
    latest = scored_at.min()
    # Partitioning is slow when most values are equal, as they are until most pairs have been scored.
    if np.count_nonzero(scored_at == latest) < length:
        latest = min(np.partition(scored_at, length - 1)[length - 1], tick - 1)
    older = np.flatnonzero(scored_at < latest)
    older = older[np.argsort(scored_at[older], kind="stable")]
    return np.concatenate([older, np.flatnonzero(scored_at == latest)[: length - len(older)]])
