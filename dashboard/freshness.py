"""What the budget costs: how many of the pairs that are strong the heatmap shows as strong."""

import numpy as np

from connectors.store.reader import RunReader
from monitor.arrays import Floats, Ints
from monitor.scoreboard import NEVER, Scoreboard

MOST_TICKS, MOST_PULLS = 30, 2_000_000
STRONG = 2


def fresh_share(run: RunReader, tick: int) -> float | None:
    """The sweep samples pairs blindly, which tells how many of those that are not shown as strong have turned so.

    None if there is no strong pair, or no sweep to go by, or the scores have been thinned out.
    """
    info, threshold = run.info, run.info.threshold
    if tick <= run.scored_from > 0:
        return None
    ticks = max(min(MOST_TICKS, MOST_PULLS * info.ticks // max(info.pulls, 1), tick - run.scored_from), 1)
    board, exposure, turned = run.board(tick - ticks), np.zeros(3), np.zeros(3)
    board.grow(run.database.execute("SELECT pairs FROM ticks WHERE tick = ?", (tick,)).fetchone()[0])
    for number, _, arms, scores in run.pulls(tick - ticks + 1, tick):
        run.post_undefined(board, number, number)
        own, is_strong = _exposures(board, arms, number, threshold), np.abs(scores) >= threshold
        chosen = np.argsort(board.scored_at[arms], kind="stable")[int(np.ceil(info.settings["sweep"] * len(arms))) :]
        own[:STRONG, chosen] = 0
        exposure += own.sum(axis=1)
        turned += ((own > 0) & np.array([is_strong, is_strong, ~is_strong])).sum(axis=1)
        board.post(number, arms, scores)
    waiting = _exposures(board, np.arange(len(board)), tick, threshold).sum(axis=1)
    if waiting[:STRONG].any() and not exposure[:STRONG].any():
        return None
    wrong = waiting * turned / np.maximum(exposure, 1)
    shown, hidden = max(np.count_nonzero(np.abs(board.scores) >= threshold) - wrong[STRONG], 0), wrong[:STRONG].sum()
    return float(shown / (shown + hidden)) if shown + hidden else None


def _exposures(board: Scoreboard, arms: Ints, tick: int, threshold: float) -> Floats:
    """[3, arms]: how much chance each has had to turn, if it was never scored, if it is weak and if it is STRONG.

    A score wanders, so that grows with the root of its age.
    """
    is_new, is_strong = board.scored_at[arms] == NEVER, np.abs(board.scores[arms]) >= threshold
    root = np.sqrt(tick - board.scored_at[arms])
    return np.array([is_new, root * ~(is_new | is_strong), root * is_strong])
