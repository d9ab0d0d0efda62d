"""Reads a run's past scores, cut down to what a chart can show. No query reads much more than READ_BYTES."""

import warnings

import numpy as np
import pandas as pd

from connectors.store.reader import RunReader
from monitor.arrays import Floats, Ints, extended
from monitor.options import learning_rows

POINTS = 400
READ_BYTES = 60 * 10**6
MOST_TICKS, MOST_BOARDS = 3000, 60


def tick_history(run: RunReader, first: int, last: int) -> pd.DataFrame:
    """Return at most POINTS spans of ticks, each with its last time and its sums.

    `by_chance` is what random pulls would have earned, going by the latest score of every pair. That is too low where
    the policy misses strong pairs: `rewards.earnings` has the true figure.
    """
    return run.query(
        """SELECT max(time) AS time, count(*) AS ticks, sum(pulls) AS pulls, sum(pairs) AS pairs,
                  sum(reward) AS reward, total(1.0 * pulls * strong / pairs) AS by_chance, sum(reset) AS resets,
                  avg(memory) AS memory
           FROM ticks WHERE tick BETWEEN ?1 AND ?2 GROUP BY (tick - ?1) / ?3 ORDER BY 1""",
        first,
        last,
        (last - first) // POINTS + 1,
    )


def affordable_ticks(run: RunReader, most: int) -> int:
    return min(most, READ_BYTES * run.info.ticks // (12 * run.info.pulls) + 2)


def reward_history(run: RunReader, first: int, last: int, most: int) -> tuple[list[int], Ints, Floats]:
    """Return the times of some sampled ticks, the arms that they pulled most often, and the rewards.

    The rewards are an array of [arm, tick], with NaN where the arm was not pulled.
    """
    ticks = run.sample(max(first, run.scored_from), max(last, run.scored_from), affordable_ticks(run, POINTS // 2))
    pulls = [pulled for tick in ticks for pulled in run.pulls(tick, tick)]
    counts = np.bincount(np.concatenate([arms for _, _, arms, _ in pulls]))
    chosen = np.flatnonzero(counts)
    chosen = chosen[np.argsort(-counts[chosen], kind="stable")[:most]]
    rewards = np.full((len(chosen), len(pulls)), np.nan)
    for column, (_, _, arms, scores) in enumerate(pulls):
        places = arms.searchsorted(chosen).clip(max=len(arms) - 1)
        rewards[:, column] = np.where(arms[places] == chosen, np.abs(scores[places]) >= run.info.threshold, np.nan)
    return [time for _, time, _, _ in pulls], chosen, rewards


def score_history(run: RunReader, arm: int, first: int, last: int) -> "pd.Series[float]":
    """Return one pair's scores by time. Stored boards fill in for a pair that the sampled ticks seldom pulled."""
    found = {}
    boards = run.database.execute("SELECT tick FROM boards WHERE tick BETWEEN ? AND ?", (first, last)).fetchall()
    for (board,) in boards[:: len(boards) // MOST_BOARDS + 1]:
        for tick in np.frombuffer(run.part_of("boards", "scored_at", board, 8 * arm, 8), "<i8").tolist():
            if tick >= first:
                found[run.time_of(tick)] = np.frombuffer(
                    run.part_of("boards", "scores", board, 4 * arm, 4), "<f4"
                ).item()
    for tick in run.sample(max(first, run.scored_from), last, affordable_ticks(run, MOST_TICKS)):
        for _, time, arms, scores in run.pulls(tick, tick):
            if (place := arms.searchsorted(arm)) < len(arms) and arms[place] == arm:
                found[time] = float(scores[place])
    return pd.Series(found, dtype=float).sort_index()


def usual_scores(run: RunReader, tick: int, pairs: int) -> Floats:
    """Return each pair's mean score at three moments of the learning span that ends where `tick`'s window begins."""
    window, step = run.info.settings["window"], run.info.settings["step"]
    learn = learning_rows(run.info.settings["learn"], window)
    moments = {max(tick - (window + back) // step, run.span[0]) for back in (0, learn // 2, learn)}
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # A pair may have no score at all.
        return np.asarray(np.nanmean([extended(run.board(one).scores, pairs, np.nan) for one in moments], axis=0))
