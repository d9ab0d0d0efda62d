"""Telling a new relationship from two slow signals that happen to drift alike."""

import math
from dataclasses import dataclass

import numpy as np

from monitor.arrays import Floats, Ints
from monitor.incidents.history import History
from monitor.incidents.normal.candidates import CHANGE_ROWS
from monitor.incidents.normal.correlation import correlation, features, standardise
from monitor.measures import MEASURES
from monitor.pairs import pair_count, sensors_of

UNRELATED, RELATED = 0.3, 0.7
RARITY = 1e6
MOST_TESTED = 64


@dataclass
class Formed:
    """A pair's Pearson correlation `before` row `onset`, and `after` it."""

    pair: list[int]
    onset: int
    before: float
    after: float


def newly_related(history: History, arms: Ints, window: int, sensitivity: float) -> list[Formed]:
    """Those of `arms` that were unrelated in the oldest rows, and have since been related beyond chance."""
    first, second = sensors_of(arms)
    spans = (0, min(history.oldest + window, history.seen - window)), (history.seen - window, history.seen)
    oldest, recent = (history.normal(history.rows(*span)) for span in spans)
    before, now = (np.abs(MEASURES["pearson"].score(rows, first, second)) for rows in (oldest, recent))
    risen = np.flatnonzero((before < UNRELATED) & (now >= RELATED))
    needed = math.sqrt(2 * math.log(RARITY * pair_count(len(history.values)))) / sensitivity
    found = []
    for place in risen[np.argsort(-now[risen], kind="stable")[:MOST_TESTED]]:
        pair = [int(first[place]), int(second[place])]
        onset = _onset(history, pair)
        if min(onset - history.oldest, history.seen - onset) < window / 2:
            continue
        until, since = (history.normal(history.rows(*span), pair) for span in ((0, onset), (onset, history.seen)))
        formed = Formed(pair, onset, correlation(*until), correlation(*since))
        if abs(formed.after) >= RELATED and _significance(since) >= needed and _are_unrelated(until):
            found.append(formed)
    return found


def are_related(history: History, pair: list[int], rows: int) -> bool:
    return abs(correlation(*history.between(pair, history.seen - rows, history.seen))) >= (UNRELATED + RELATED) / 2


def _are_unrelated(pair: Floats) -> bool:
    """Nor in their changes, which no shift of mode hides, nor by a parabola, which is a line on either side."""
    if abs(_rank_correlation(pair[:, CHANGE_ROWS:] - pair[:, :-CHANGE_ROWS])) >= UNRELATED:
        return False
    standardise(pair)
    lines, bends = features(pair)
    shares = [(lines[one] @ lines[1 - one]) ** 2 + (lines[one] @ bends[1 - one]) ** 2 for one in (0, 1)]
    return bool(lines.any(axis=1).all() and max(shares) < UNRELATED**2)


def _significance(pair: Floats) -> float:
    """Fisher's z in standard errors, with Bartlett's count of independent samples.

    It goes by ranks, because one shared spike makes a Pearson correlation. On/off tags go with each other's programme.
    """
    x, y = pair
    score = _rank_correlation(pair)
    if not abs(score) >= RELATED or min(len(np.unique(row[~np.isnan(row)])) for row in pair) <= 2:
        return 0.0
    lags = len(x) // 4
    samples = np.count_nonzero(~np.isnan(x + y)) / max(
        1 + 2 * float(_autocorrelation(x, lags) @ _autocorrelation(y, lags)), 1
    )
    return math.atanh(min(abs(score), 0.99)) * math.sqrt(max(samples - 3, 0))


def _rank_correlation(pair: Floats) -> float:
    # Not by the measure, whose kernels would add seconds to the first start.
    shared = pair[:, ~np.isnan(pair).any(axis=0)]
    ranks = [
        ordered.searchsorted(own) + ordered.searchsorted(own, "right")
        for own, ordered in zip(shared, np.sort(shared), strict=True)
    ]
    return correlation(ranks[0].astype(float), ranks[1].astype(float))


def _autocorrelation(values: Floats, lags: int) -> Floats:
    spectrum = np.fft.rfft(np.nan_to_num(values - np.nanmean(values)), 2 * len(values))
    sums = np.fft.irfft(np.abs(spectrum) ** 2)
    return np.asarray(sums[1 : lags + 1] / sums[0])


def _onset(history: History, pair: list[int]) -> int:
    """The row from which the product of the two sensors departs most from its level before."""
    values = history.normal(history.rows(0, history.seen), pair)
    product = np.nan_to_num(np.prod(values - np.nanmean(values, axis=1, keepdims=True), axis=0))
    return history.oldest + int(np.abs(np.cumsum(product - product.mean())).argmax())
