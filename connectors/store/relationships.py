"""Finds a run's lasting relationships in one period, and compares them with those of an earlier period."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from connectors.store.expected import expectations_before
from connectors.store.outages import between_outages
from connectors.store.reader import RunReader
from connectors.store.traces import traces
from monitor.arrays import Floats, Ints, extended
from monitor.incidents.normal.model import NO_PARTNER
from monitor.links import CHANGES, LINKED, Links, compared, links_in
from monitor.measures import MEASURES, differences, scorer
from monitor.pairs import arm_of, sensors_of
from monitor.readings import SECOND

MONTH = 30 * 86400 * SECOND
WINDOWS, LATEST_WINDOWS = 5, 10  # The windows that are sampled from a period, and its default length in windows.
LEAST_ROWS, MOST_ROWS = 20, 1000  # These bound the length of a window.
TOO_SHORT = "too short"  # Under this key, a table's `attrs` say what its period could not show, or hold "".
Period = tuple[int, int]


@dataclass(frozen=True)
class Periods:
    """Holds the first and the last time of two periods. `earlier` is empty if the run has nothing before `now`."""

    now: Period
    earlier: Period


def periods(run: RunReader, start: int | None = None, end: int | None = None, ago: int = MONTH) -> Periods:
    """Return the period from `start` to `end`, by default the run's last part, and an earlier one to compare it with.

    The earlier period is equally long where the run has room. It lies `ago` before the other, or else at the run's
    start.
    """
    first, newest, period = run.first_time, run.info.newest or 0, run.info.period or 1
    end = newest if end is None else min(end, newest)
    if start is None:
        start = end - period * min(LATEST_WINDOWS * run.info.settings["window"], (end - first) // period // 3)
    start = max(start, first)
    earlier = max(start - max(ago, end - start + period), first)
    return Periods((start, end), (earlier, min(earlier + end - start, start - period)))


def relationship_table(run: RunReader, compare: Periods | None = None) -> pd.DataFrame:
    """Return a row for each related pair.

    `a` leads `b` by `lag` seconds. `score` is in the run's measure, at that lag.
    """
    found = _links(run, compare or periods(run)) if run.info.ticks else None
    found, caveat = found or _no_links(), _caveat(found)
    names, tags = pd.Index(run.sensors, dtype="str"), run.info.tags()
    assets = pd.Index([tags[name].asset for name in run.sensors], dtype="str")
    table = pd.DataFrame(
        {
            "a": names[found.first],
            "b": names[found.second],
            "score": found.scores,
            "lag": found.lags * ((run.info.period or 0) / SECOND),
            "earlier": found.earlier,
            "change": pd.Index(CHANGES, dtype="str")[found.changes],
            "asset_a": assets[found.first],
            "asset_b": assets[found.second],
        }
    )
    table.attrs[TOO_SHORT] = caveat
    return table


def _caveat(found: Links | None) -> str:
    if found is None:
        return f"This span is too short to show a relationship: it has fewer than {LEAST_ROWS} rows of readings."
    pairs = f"{found.undecided:,} pair{' that moves' if found.undecided == 1 else 's that move'}"
    return (
        f"This span is too short to judge {pairs} together: the readings change so slowly that it may be chance. "
        "Choose a longer span."
    ) * bool(found.undecided)


def _no_links() -> Links:
    none = np.empty(0, np.int64)
    return Links(none, none, none, np.empty(0), np.empty(0), none)


def _links(run: RunReader, compare: Periods) -> Links | None:
    """Find the links of both periods, or return None if the later period is too short for even one window."""
    measure, settings, spans = run.info.measure, run.info.settings, (compare.now, compare.earlier)
    if not run.has_readings:
        return _of_scores(run, compare)
    now, earlier = (_windows(run, *span) for span in spans)
    if not len(now):
        return None
    hinted = [_hinted(run, run.tick_at(end), MEASURES[measure].signed) for _, end in spans]
    score = scorer(measure, settings.get("as_recorded", False))
    return links_in(now, earlier, np.concatenate(hinted), score, MEASURES[measure].signed)


def _windows(run: RunReader, start: int, end: int) -> Floats:
    """Return an array of [windows, sensors, rows], evenly spread over the rows outside outages.

    The windows are shorter than the run's own where the period needs that, and longer in a long one, for slow signals.
    """
    period, sensors, stretches = run.info.period or 1, range(len(run.sensors)), between_outages(run, start, end)
    edges = np.cumsum([0, *((last - first) // period + 1 for first, last in stretches)]).tolist()
    length, longest = edges[-1], max(run.info.settings["window"], edges[-1] // LATEST_WINDOWS)
    rows = max(min(longest, MOST_ROWS, length // WINDOWS), LEAST_ROWS)
    count = min(length // rows, WINDOWS)
    found = np.full((count, len(sensors), rows), np.nan)
    for number, window in enumerate(found):
        row = (length - rows) * number // max(count - 1, 1)
        for (time, _), (first, after) in zip(stretches, pairwise(edges), strict=True):
            if (low := max(row, first)) < (high := min(row + rows, after)):
                span = time + (low - first) * period, time + (high - first) * period - 1
                values = traces(run, sensors, *span, 2 * rows)[1][:, : high - low]
                window[:, low - row : low - row + values.shape[1]] = values
    return np.array([differences(one) for one in found]) if run.info.settings["difference"] and count else found


def _hinted(run: RunReader, tick: int, is_signed: bool) -> Ints:
    """Return the arms of pairs that may be related even if no correlation shows it.

    These are the detector's partners, which may lag, and the heatmap's strongest curved relationships.
    """
    sensors = np.arange(len(run.sensors))
    partners = expectations_before(run, tick + 1)["model"]["partner"]
    arms: Ints = arm_of(sensors[:, None], partners)[partners != NO_PARTNER]
    if is_signed:
        return arms
    bits = np.nan_to_num(run.board(tick).scores)
    strong = np.flatnonzero(1 - 4.0**-bits >= LINKED**2)
    return np.append(arms, strong[np.argsort(-bits[strong], kind="stable")[: 2 * len(sensors)]])


def _of_scores(run: RunReader, compare: Periods) -> Links:
    """Find the links from the stored scores alone. A run of a matrix has no readings, and so no lags."""
    pairs, is_signed = len(run.board(run.span[1])), run.info.measure != "mi"

    def boards(start: int, end: int) -> Floats:
        ticks = run.sample(*run.ticks_between(start, end), WINDOWS) if start <= end else []
        found = [extended(run.board(tick).scores.astype(float), pairs, np.nan) for tick in ticks]
        return np.array(found) if found else np.full((1, pairs), np.nan)

    now, earlier = boards(*compare.now), boards(*compare.earlier)
    return compared(*sensors_of(np.arange(pairs)), np.zeros(pairs, np.int64), now, earlier, is_signed)
