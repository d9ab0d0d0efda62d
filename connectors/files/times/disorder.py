"""Why a table's rows are not in the order of their times."""

from bisect import bisect_right
from enum import Enum, auto

import numpy as np

from connectors.files.times.local import HOUR
from connectors.files.times.stamps import DAY
from monitor.arrays import Bools, Ints

MUCH, LEAST_MOVED = 0.2, 5  # The share of the rows, and the rows, that sorting may move without a word.
SHUFFLED = 0.15  # Of the steps go back. In a random order half do.
WOVEN = 0.25  # Of the rows get a new neighbour.
LONGEST_BREAK = 10  # Between parts that were pasted together, in times what they cover.
LEAST_MONTH = 27 * DAY


class Cause(Enum):
    SWAPPED = auto()  # Day and month, up to the 12th.
    MAYBE_SWAPPED = auto()
    HALF_DAYS = auto()  # A 12-hour clock without AM and PM.
    NO_ORDER = auto()
    PARTS = auto()  # They follow each other, but stand in another order.
    OVERLAP = auto()  # Parts that cover the same time.
    UNKNOWN = auto()


def swapped(times: Ints) -> Ints:
    """With day and month swapped where that gives a date, as a spreadsheet of the other custom does.

    >>> swapped(np.array([1, 12]) * DAY) // DAY
    array([31, 12])
    """
    dates = (times // DAY).astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    day, month = (dates - months).astype(np.int64), months.astype(np.int64) % 12
    others = (months + (day - month)).astype("datetime64[D]") + month
    return np.where(day < 12, times + (others - dates).astype(np.int64) * DAY, times)


def find_cause(times: Ints, owners: Ints, may_swap: bool) -> Cause | None:
    """Rows come in the file's order. None if each owner's are in order, or nearly, oldest or newest first."""
    by_owner = np.argsort(owners, kind="stable")
    times, owners = times[by_owner], owners[by_owner]
    follows = np.diff(owners) == 0
    steps = np.diff(times)[follows]
    if (steps < 0).sum() > (steps > 0).sum():
        times, owners, follows, steps = times[::-1], -owners[::-1], follows[::-1], -steps[::-1]
    if not steps.any() or (steps.min() >= 0 and steps.max() < LEAST_MONTH):
        return None
    usual = float(np.median(np.abs(steps[steps != 0])))
    if may_swap and (cause := _by_swapping(steps, np.diff(swapped(times))[follows], usual, times)):
        return cause
    if not len(back := steps[steps < 0]):
        return None
    is_wrap = (back > -12 * HOUR) & (back + 12 * HOUR <= min(3 * usual, 6 * HOUR))
    if np.ptp(times % DAY // HOUR) < 12 and (times % DAY).max() < 13 * HOUR and is_wrap.mean() >= 0.5:
        return Cause.HALF_DAYS
    order = np.lexsort((times, owners))
    if _moved(np.argsort(order)) < max(MUCH * len(times), LEAST_MOVED):
        return None
    return Cause.NO_ORDER if len(back) >= SHUFFLED * len(steps) else _by_parts(order, times, follows)


def _by_swapping(steps: Ints, others: Ints, usual: float, times: Ints) -> Cause | None:
    """`others` are the steps with day and month swapped. They must make a much shorter way through the rows."""
    if np.abs(others).sum(dtype=float) > 0.7 * np.abs(steps).sum(dtype=float):
        return None
    # Rows of a day apiece that look newest first may run the other way.
    back, still = (min((one < -DAY / 2).sum(), (one > 0).sum()) for one in (steps, others))
    if back > 2 * still:
        return Cause.SWAPPED
    is_seam = (steps >= LEAST_MONTH) & (np.abs(others) <= DAY) & (usual < DAY)
    # Whole days a month apart may be typical days, but not where they lead straight into the 13th.
    dates = (times // DAY).astype("datetime64[D]")
    if (
        is_seam.any()
        and np.abs(others).max() <= DAY
        and ((dates - dates.astype("datetime64[M]")).astype(int) >= 12).any()
    ):
        return Cause.SWAPPED
    return Cause.MAYBE_SWAPPED if back or is_seam.any() else None


def _moved(ranks: Ints) -> int:
    """The fewest rows to move: all but the longest rising subsequence."""
    ends: list[int] = []
    for rank in ranks.tolist():
        place = bisect_right(ends, rank)
        ends[place : place + 1] = [rank]
    return len(ranks) - len(ends)


def _by_parts(order: Ints, times: Ints, follows: Bools) -> Cause:
    is_joint, steps = (np.diff(order) != 1)[follows], np.diff(times[order])[follows]
    if is_joint.mean() > WOVEN:
        return Cause.OVERLAP
    return (
        Cause.PARTS
        if steps[is_joint].max(initial=0) <= LONGEST_BREAK * steps[~is_joint].sum(dtype=float)
        else Cause.UNKNOWN
    )
