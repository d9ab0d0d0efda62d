"""Reads what the policy earned, and what there was to earn where the run knows that.

The run knows it for a tick that scored all pairs, and for one that has a row in `truth`.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from connectors.store.history import POINTS, affordable_ticks, tick_history
from connectors.store.packing import unpack_arms
from connectors.store.reader import RunReader
from connectors.store.schema import has_table
from monitor.arrays import Floats, Ints

MOST_TICKS = 8000  # A chart of the pairs' rewards reads at most this many ticks.
PULLED_SHARE = 0.1  # A column of that chart spans enough ticks to pull this share of the pairs, so pulls stand out.
_NO_TRUTH = "(SELECT NULL AS tick, NULL AS available, NULL AS fresh, NULL AS by_chance)"


class StoredTick(NamedTuple):
    """Holds one tick as it was stored.

    `strong` counts how many of its `pairs` were shown as strong after it. All pairs of the `undefined` sensors were
    left out.
    """

    number: int
    pairs: int
    strong: int
    undefined: Ints
    arms: Ints
    scores: Floats


class PairRewards(NamedTuple):
    """Holds two arrays of [arms, times].

    `strong` is the share of the ticks in which each arm was strong, and `earned` is what its pulls earned on average.
    """

    times: list[int]
    arms: Ints
    strong: Floats
    earned: Floats


def has_truth(run: RunReader) -> bool:
    return has_table(run.database, "truth") and run.database.execute("SELECT 1 FROM truth").fetchone() is not None


def earnings(run: RunReader, first: int, last: int) -> pd.DataFrame:
    """Return the spans of `tick_history`, each with its `last` tick and more sums, which are NaN where not known.

    `available` counts the pairs that were strong, and `fresh` counts those of them that were also shown as strong. The
    `oracle` pulls strong pairs as long as there are any, and `by_chance` is what random pulls earn on average.
    """
    known = run.query(
        f"""SELECT max(tick) AS last, count(available) = count(*) AS is_known, total(available) AS available,
                   total(fresh) AS fresh, total(min(pulls, available)) AS oracle, total(by_chance) AS by_chance
            FROM (SELECT tick, time, pulls, coalesce(available, whole) AS available, coalesce(fresh, whole) AS fresh,
                         coalesce(by_chance, whole) AS by_chance
                  FROM (SELECT *, CASE WHEN pulls = pairs THEN reward END AS whole FROM ticks)
                  LEFT JOIN {"truth" if has_truth(run) else _NO_TRUTH} USING (tick) WHERE tick BETWEEN ?1 AND ?2)
            GROUP BY (tick - ?1) / ?3 ORDER BY max(time)""",
        first,
        last,
        (last - first) // POINTS + 1,
    )
    sums = known.drop(columns=["last", "is_known"]).where(known["is_known"] == 1)
    return tick_history(run, first, last).assign(last=known["last"], **{name: sums[name] for name in sums.columns})


def stored_ticks(run: RunReader, first: int, last: int) -> Iterator[StoredTick]:
    sql = "SELECT tick, sensors FROM undefined WHERE tick BETWEEN ? AND ?"
    undefined = dict(run.database.execute(sql, (first, last))) if has_table(run.database, "undefined") else {}
    for tick, _, pairs, strong, arms, scores in run.by_tick("pairs, strong, arms, scores", "scores", first, last):
        left_out = unpack_arms(undefined.get(tick, b""))
        yield StoredTick(tick, pairs, strong, left_out, unpack_arms(arms), np.frombuffer(scores, "<f8"))


def pair_rewards(run: RunReader, first: int, last: int, most: int) -> PairRewards:
    """Return the rewards of all pairs, or of the `most` pairs that were strong or pulled most often.

    The run must have rows in `truth`.
    """
    (pairs,) = run.database.execute("SELECT pairs FROM ticks WHERE tick = ?", (last,)).fetchone()
    a_column = max(int(PULLED_SHARE * pairs * run.info.ticks / run.info.pulls), 1)
    sql = """SELECT time, truth.arms, scores.arms FROM ticks JOIN truth USING (tick) JOIN scores USING (tick)
             WHERE tick = ?"""
    ticks = run.sample(first, last, affordable_ticks(run, min(POINTS * a_column, MOST_TICKS)))
    times, *blobs = zip(*(run.database.execute(sql, (tick,)).fetchone() for tick in ticks), strict=True)
    width = -(len(ticks) // -POINTS)
    columns = np.arange(len(ticks)) // width
    # A cell is a tick's place and an arm in one number.
    strong, pulled = (
        np.concatenate([place * pairs + unpack_arms(blob) for place, blob in enumerate(own)]) for own in blobs
    )
    counts = np.bincount(strong % pairs, minlength=pairs) + np.bincount(pulled % pairs, minlength=pairs)
    arms = np.sort(np.argsort(-counts, kind="stable")[:most])
    strong, pulled = (cells[np.isin(cells % pairs, arms)] for cells in (strong, pulled))

    def tally(cells: Ints) -> Floats:
        found = np.zeros((len(arms), columns[-1] + 1))
        np.add.at(found, (arms.searchsorted(cells % pairs), columns[cells // pairs]), 1)
        return found

    with np.errstate(invalid="ignore"):
        earned = tally(np.intersect1d(strong, pulled, assume_unique=True)) / tally(pulled)
    return PairRewards(list(times[::width]), arms, tally(strong) / np.bincount(columns), earned)
