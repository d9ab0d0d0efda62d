"""The few sensors, out of thousands, that may predict a sensor."""

import numpy as np

from monitor.arrays import Floats, Ints
from monitor.incidents.history import History
from monitor.incidents.normal.correlation import features, inner, products, standardise, unit_rows
from monitor.incidents.normal.model import NO_PARTNER

CANDIDATES, NEIGHBOURS = 10, 6
SCREENED_ROWS = 256
CHANGE_ROWS = 8
RELATED, SHARED = 0.5, 0.2  # The least correlation of two neighbours, and of their changes.
PURSUED, BY_CHANGES, BY_POLICY = 4, 2, 2


def screen(history: History, end: int, sensors: Ints, strengths: Floats) -> tuple[Ints, Ints]:
    """For each of `sensors`, its candidates, the likeliest first, and its neighbours: those that move most like it.

    `strengths` is [sensors, all]: the policy's scores that are strong, and 0 for the others.
    """
    places = history.rows(history.oldest + CHANGE_ROWS, end)
    places = places[:: max(len(places) // SCREENED_ROWS, 1)]
    levels = history.normal(places)
    changes = levels - history.normal((places - CHANGE_ROWS) % history.length)
    standardise(levels)
    standardise(changes)
    (lines, bends), moves = features(levels), unit_rows(np.nan_to_num(changes))
    along_line, along_bend = (products(lines[sensors], shapes) ** 2 for shapes in (lines, bends))
    in_changes = products(moves[sensors], moves) ** 2
    for shares in (along_line, along_bend, in_changes):
        shares[np.arange(len(sensors)), sensors] = 0
    offers = (
        _matching_pursuit(lines, sensors),
        _highest(strengths, BY_POLICY),
        _highest(in_changes, BY_CHANGES),
        _highest(along_line + along_bend, CANDIDATES),
    )
    candidates = np.full((len(sensors), CANDIDATES), NO_PARTNER)
    for chosen, offered in zip(candidates, np.hstack(offers).tolist(), strict=True):
        distinct = [sensor for sensor in dict.fromkeys(offered) if sensor != NO_PARTNER][:CANDIDATES]
        chosen[: len(distinct)] = distinct
    # Any two trends correlate, so neighbours must share some of their changes too.
    return candidates, _highest(along_line * (along_line > RELATED**2) * (in_changes > SHARED**2), NEIGHBOURS)


def _matching_pursuit(lines: Floats, sensors: Ints) -> Ints:
    """Each next sensor best explains what the earlier ones leave. That finds a balance, which no pair shows."""
    rest, unexplained, chosen = lines[sensors], np.ones((len(sensors), len(lines))), []
    basis: list[Floats] = []
    for _ in range(PURSUED):
        gains = products(rest, lines) ** 2 / unexplained.clip(0.003)
        gains[np.arange(len(sensors)), sensors] = 0
        chosen.append(_highest(gains, 1))
        direction = lines[chosen[-1][:, 0]]
        for earlier in basis:
            direction -= inner(direction, earlier) * earlier
        basis.append(direction := unit_rows(direction))
        rest -= inner(rest, direction) * direction
        unexplained -= products(direction, lines) ** 2
    return np.hstack(chosen)


def _highest(shares: Floats, count: int) -> Ints:
    """In each row, the places of the `count` highest shares above 0, filled up with NO_PARTNER."""
    shares, rows, found = shares.copy(), np.arange(len(shares)), np.empty((len(shares), count), np.int64)
    for rank in range(count):
        best = shares.argmax(axis=1)
        found[:, rank], shares[rows, best] = np.where(shares[rows, best] > 0, best, NO_PARTNER), 0
    return found
