"""Estimates what the budget misses, for a run that does not know which pairs were strong.

A pair waits between two scores, and the later one tells whether it has turned from weak to strong or back. Nothing that
chose the pull knew that, and the sweep ends every wait, so the ended waits are a fair sample of all. What stays unknown
is when in its wait a pair turned. The interval allows for anything from halfway to at once, and for the sample's size.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from connectors.store.reader import RunReader
from connectors.store.rewards import earnings, stored_ticks
from monitor.arrays import Floats, Ints
from monitor.pairs import pair_count, sensor_count
from monitor.scoreboard import NEVER, Scoreboard

MOST_TICKS, MOST_PULLS = 5000, 5_000_000  # They bound the work, unless one round of the sweep takes more.
ROUND_TICKS, ROUND_PULLS = 20_000, 25_000_000  # A longer round would take a page several seconds to read.
LEAST_TICKS = 30  # Fewer ticks say too little about the sampling error.
BLIND_POLICIES = ("random", "round-robin")
UNKNOWN, WEAK, STRONG = KINDS = range(3)  # A waiting pair is shown as one of these.
# These are the shares of its wait that a pair has spent after turning. A score wanders with the square root of time,
# which gives 2/3.
# A pair without a score is taken to have been all along what its first score says.
LEAST_TURNED, USUALLY_TURNED = 1 / 2, np.array([1, 2 / 3, 2 / 3])
STANDARD_ERRORS = 2.0


class Interval(NamedTuple):
    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Estimate:
    """Holds the estimates for the ticks in `by_chance`, which gives what random pulls would have earned in each.

    `fresh` is the share of the strong pairs that were shown as strong. `gain` is the reward divided by that of random
    pulls.
    """

    by_chance: "pd.Series[float]"
    fresh: Interval
    gain: Interval


def sweep_round(run: RunReader) -> float:
    """Return how many ticks the pulls that ignore rewards need to visit every pair, or infinity if there are none."""
    info = run.info
    share = 1 if info.settings["policy"] in BLIND_POLICIES else info.settings["sweep"]
    return math.ceil(pair_count(info.sensors) * info.ticks / (share * info.pulls)) if share else math.inf


def obstacle(run: RunReader, last: int) -> str | None:
    """Say why there is no fair sample up to the tick `last`, or return None if there is one."""
    if math.isinf(ticks := sweep_round(run)):
        return "every pull was chosen for its reward, so the pulls say nothing of the other pairs"
    if not _is_readable(run):
        return "a round of the sweep through all pairs is too long to go over here"
    if last - _earliest(run) + 1 >= ticks:
        return None
    return "the scores of that time are no longer kept" if run.scored_from else "the sweep has not yet been round once"


def estimate(run: RunReader, first: int, last: int) -> Estimate | None:
    """Estimate the freshness and the gain from tick `first` to `last`, or return None if no pull was rewarded.

    Only the end of a long span is used. A short span is extended backwards to cover a round of the sweep.
    """
    affordable = min(MOST_TICKS, MOST_PULLS * run.info.ticks // run.info.pulls)
    count = int(max(min(last - first + 1, affordable), sweep_round(run), LEAST_TICKS))
    ticks, ended, turned, waited = _waits(run, max(last - count + 1, _earliest(run)), last)
    shown, reward, weights = ticks["strong"].sum(), ticks["reward"].sum(), ticks["pulled"]
    if not reward:
        return None
    rates = turned.sum(axis=0) / ended.sum(axis=0).clip(1)
    # This is the standard error of a ratio. Each tick is one sample, since its pairs turn together.
    # Where no turn was seen, one is added, so that the error is not zero.
    squares = ((turned - rates * ended) ** 2).sum(axis=0) + ticks["longest"].max() ** 2 * (turned.sum(axis=0) == 0)
    error = STANDARD_ERRORS * np.sqrt(squares) / ended.sum(axis=0).clip(1) * (ended.sum(axis=0) > 0)
    usual, least, most = (
        waited * one.clip(0, 1) for one in (USUALLY_TURNED * rates, LEAST_TURNED * (rates - error), rates + error)
    )

    def fresh(hidden: Floats, wrong: Floats) -> float:
        right = max(shown - wrong[STRONG], reward)
        return float(right / (right + hidden[:STRONG].sum()))

    def by_chance(hidden: Floats, wrong: Floats) -> "pd.Series[float]":
        right = ticks["strong"] * max(1 - wrong[STRONG] / shown, reward / shown)
        return pd.Series(weights * (right + hidden[:STRONG].sum() / len(ticks)))

    gains = (float(reward / by_chance(*one).sum()) for one in ((usual, usual), (most, least), (least, most)))
    shares = (fresh(one, one) for one in (usual, most, least))
    return Estimate(by_chance(usual, usual), Interval(*shares), Interval(*gains))


def fresh_share(run: RunReader, tick: int) -> float | None:
    """Return the share of the strong pairs that are shown as strong, exactly at that tick or as estimated up to it."""
    available, fresh = earnings(run, tick, tick)[["available", "fresh"]].sum(skipna=False)
    if not math.isnan(available):
        return float(fresh / available) if available else None
    found = _is_readable(run) and tick >= _earliest(run) and estimate(run, tick, tick)
    return found.fresh.value if found else None


def _earliest(run: RunReader) -> int:
    """Return the first tick for which both its pulls and the scoreboard before them are known.

    Retention cuts the history at a stored scoreboard.
    """
    return run.scored_from + (run.scored_from > 0)


def _is_readable(run: RunReader) -> bool:
    return sweep_round(run) <= min(ROUND_TICKS, ROUND_PULLS * run.info.ticks / run.info.pulls)


def _waits(run: RunReader, first: int, last: int) -> tuple[pd.DataFrame, Floats, Floats, Floats]:
    """Go through the pulls from tick `first` to `last`, and measure how long the pairs waited to be scored.

    Return a table of the ticks, the summed waits that ended, the summed waits of the pairs that had turned, and the
    total time waited by kind. The second and the third have the shape [ticks, KINDS].
    """
    board, threshold = run.board(first - 1), run.info.threshold
    before, counts, ended, turned = _waiting(board, first - 1, threshold), {}, [], []
    for tick in stored_ticks(run, first, last):
        if tick.pairs > len(board):
            board.grow(tick.pairs)
            board.scored_at[board.scored_at == NEVER] = tick.number - 1
        board.post_undefined(tick.number, tick.undefined)
        kinds, is_strong = _kinds(board, tick.arms, threshold), np.abs(tick.scores) >= threshold
        waits = tick.number - 1 - board.scored_at[tick.arms]
        ended.append(np.bincount(kinds, waits, len(KINDS)))
        turned.append(np.bincount(kinds, waits * (is_strong != (kinds == STRONG)), len(KINDS)))
        board.post(tick.number, tick.arms, tick.scores)
        pulled = len(tick.arms) / pair_count(sensor_count(tick.pairs) - len(tick.undefined))
        counts[tick.number] = tick.strong, np.count_nonzero(is_strong), pulled, waits.max()
    ticks = pd.DataFrame.from_dict(counts, "index", columns=["strong", "reward", "pulled", "longest"])
    waited = np.sum(ended, axis=0) + _waiting(board, last, threshold) - before
    return ticks, np.array(ended), np.array(turned), waited.clip(0)


def _kinds(board: Scoreboard, arms: Ints | slice, threshold: float) -> Ints:
    sizes = np.abs(board.scores[arms])
    return np.where(np.isnan(sizes), UNKNOWN, np.where(sizes >= threshold, STRONG, WEAK))


def _waiting(board: Scoreboard, tick: int, threshold: float) -> Floats:
    """Sum by kind the ticks that the pairs have waited so far."""
    return np.bincount(_kinds(board, slice(None), threshold), tick - board.scored_at, len(KINDS)).astype(float)
