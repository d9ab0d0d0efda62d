"""What the budget costs: how many of the pairs that are strong the heatmap shows as strong."""

import numpy as np

from connectors.store.reader import RunReader
from monitor.arrays import Ints
from monitor.scoreboard import NEVER

MOST_TICKS, MOST_PULLS = 30, 2_000_000


def fresh_share(run: RunReader, tick: int) -> float | None:
    """The sweep samples pairs blindly. It tells how fast those that were shown as weak turn strong, and how many of
    those never scored are. None if there is no strong pair, or no sweep to go by."""
    info, threshold = run.info, run.info.threshold
    ticks = max(min(MOST_TICKS, MOST_PULLS * info.ticks // max(info.pulls, 1), tick - run.span[0]), 1)
    board, pairs = run.board(tick - ticks), len(run.board(tick))
    board.grow(pairs)
    # Each is for the pairs that were weak, where the exposure is in ticks of age, and for those never scored.
    exposure, found = np.zeros(2), np.zeros(2)

    def exposure_of(now: int, arms: slice | Ints) -> Ints:
        is_new = board.scored_at[arms] == NEVER
        is_weak = ~(is_new | (np.abs(board.scores[arms]) >= threshold))
        return np.array([(now - board.scored_at[arms]) * is_weak, is_new])

    for number, _, arms, scores in run.pulls(tick - ticks + 1, tick):
        swept = np.argsort(board.scored_at[arms], kind="stable")[: int(np.ceil(info.settings["sweep"] * len(arms)))]
        own = exposure_of(number, arms[swept])
        exposure, found = exposure + own.sum(axis=1), found + ((own > 0) & (np.abs(scores[swept]) >= threshold)).sum(1)
        board.post(number, arms, scores)
    waiting, shown = exposure_of(tick, slice(None)).sum(axis=1), np.count_nonzero(np.abs(board.scores) >= threshold)
    hidden = (waiting * found / np.maximum(exposure, 1)).sum()
    return float(shown / (shown + hidden)) if shown + hidden and (exposure.any() or not waiting.any()) else None
