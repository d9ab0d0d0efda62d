"""Telling a plant's routines from faults that recur. An incident's rows are kept out of normal, unless it is a routine.

A fault may come again and again, but not at one time of day, and not as the same long shift of several sensors.
"""

import math
from typing import TypedDict

import numpy as np

from monitor.incidents.cases.case import Case
from monitor.incidents.history import History
from monitor.incidents.normal.learning import GENERATION
from monitor.readings import SECOND
from monitor.state import Stateful

DAY, SAME_TIME = 86400 * SECOND, 2400 * SECOND
CHANCE = 0.01  # That faults at random times pass for a daily routine.
MODE_ROWS, MODE_SENSORS = 100, 3
SHIFT = 2  # A sensor has shifted if it is this many of its ranges between the deciles from where it was.
ALIKE = 1.5  # The most by which two shifts of one mode differ, as a factor.
COMPARED_ROWS, SAMPLED = 200, 50
MOST_REMEMBERED, MOST_SHIFTS = 100, 50


class Occasion(TypedDict):
    """A past incident: when it began, its first few sensors, and how far each of the `shifted` ones went."""

    onset: int
    sensors: list[int]
    shifted: list[int]
    shifts: list[float]


class Routines(Stateful):
    saved = ("past",)

    def __init__(self, history: History) -> None:
        self._history = history
        self.past: list[Occasion] = []

    def is_routine(self, case: Case) -> bool:
        """Of a case that has ended, which is remembered too."""
        history, sensors = self._history, [member.sensor for member in case.members[:MOST_SHIFTS]]
        shifts = self._shifts(case.onset, max(member.active_at for member in case.members))
        new = Occasion(
            onset=history.time_of(case.onset), sensors=sensors, shifted=list(shifts), shifts=list(shifts.values())
        )
        past = [one for one in self.past[1 - MOST_REMEMBERED :] if new["onset"] - one["onset"] < GENERATION + DAY]
        self.past = [*past, new]
        own = [one["onset"] for one in past if sensors[0] in one["sensors"]]
        period = history.time_of(history.seen - 1) - history.time_of(history.seen - 2)
        return is_daily(new["onset"], own, period) or any(_is_same_mode(shifts, one) for one in past)

    def forget(self, onset: int, opened: int) -> None:
        """That incident was a fault, so one like it is no routine."""
        self.past = [one for one in self.past if not 2 * onset - opened <= one["onset"] <= opened]

    def _shifts(self, onset: int, end: int) -> dict[int, float]:
        """How far the sensors stood from their earlier levels, for those that clearly did."""
        history = self._history
        if end - onset < MODE_ROWS or onset - SAMPLED < history.oldest:
            return {}
        spans = history.rows(onset - COMPARED_ROWS, onset), history.rows(onset, end)
        before, during = (np.sort(history.values[:, rows[:: len(rows) // SAMPLED]], axis=1) for rows in spans)
        counts = [np.count_nonzero(~np.isnan(values), axis=1) for values in (before, during)]
        each = np.arange(len(before))
        low, middle, high = (before[each, counts[0] * tenths // 10] for tenths in (1, 5, 9))
        shifts = during[each, counts[1] // 2] - middle
        shifted = np.flatnonzero(np.abs(shifts) > SHIFT * (high - low))[:MOST_SHIFTS]
        return dict(zip(shifted.tolist(), shifts[shifted].tolist(), strict=True))


def is_daily(onset: int, earlier: list[int], period: int) -> bool:
    """Whether more of the earlier onsets are at this time of day than chance would put there.

    >>> is_daily(9 * DAY, [7 * DAY, 8 * DAY], SECOND), is_daily(9 * DAY, [7 * DAY, 8 * DAY, 17 * DAY // 2], SECOND)
    (True, False)
    """
    ages = [divmod(onset - time + SAME_TIME, DAY) for time in earlier]
    days = len({days for days, rest in ages if days and rest <= 2 * SAME_TIME})
    # The factor len(earlier) allows for the question being asked at every incident.
    chance = len(earlier) * math.comb(len(earlier), days) * ((2 * SAME_TIME + period) / DAY) ** days
    return days > 1 and chance < CHANCE


def _is_same_mode(shifts: dict[int, float], earlier: Occasion) -> bool:
    pairs = zip(earlier["shifted"], earlier["shifts"], strict=True)
    alike = sum(1 / ALIKE < shifts.get(sensor, 0) / shift < ALIKE for sensor, shift in pairs)
    return alike >= max(MODE_SENSORS, len(shifts) / 2, len(earlier["shifted"]) / 2)
