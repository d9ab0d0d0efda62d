"""Finds why a table's rows are not in the order of their times, and acts on that."""

from bisect import bisect_right
from enum import Enum, auto

import numpy as np

from connectors.files.cells.numbers import EMPTY
from connectors.files.recording.contents import Contents
from connectors.files.recording.intake import Intake
from connectors.files.recording.repeats import EVERY_ROW
from connectors.files.recording.values import Read
from connectors.files.refusals import SameTimesError
from connectors.files.table import STATED
from connectors.files.times.local import HOUR, swapped
from connectors.files.times.stamps import DAY
from monitor.arrays import Bools, Ints

KEPT_ROWS = 8192  # Up to twice as many are kept, evenly spread over the table.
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


class OrderReview:
    """Lets sorting move much of a table only for a known cause, and keeps enough of its rows to find that."""

    def __init__(self, intake: Intake, contents: Contents) -> None:
        self._intake, self._contents = intake, contents
        self._kept: list[Ints] = []  # Times above their owners.
        self._seen, self._stride = 0, 1

    def add(self, read: Read) -> None:
        """A wide table's row belongs to the first sensor that it fills."""
        rows, kept = read.rows, slice(-self._seen % self._stride, None, self._stride)
        is_sparse = not rows.is_long and (rows.values[kept, 0] == EMPTY).any()
        owners = rows.sensors[(rows.values[kept] != EMPTY).argmax(axis=1)] if is_sparse else rows.owners[kept]
        self._kept.append(np.stack((read.written[kept], owners)))
        self._seen += len(rows.times)
        while self._seen > 2 * KEPT_ROWS * self._stride:
            self._kept, self._stride = [np.concatenate(self._kept, axis=1)[:, ::2]], 2 * self._stride

    def correct(self) -> None:
        intake, plan, report, file = self._intake, self._contents.plan, self._contents.report, self._intake.table.file
        if not (self._kept and intake.clock):
            return
        order, times, owners = plan.date_order, *np.concatenate(self._kept, axis=1)
        may_swap = intake.clock.has_dates and intake.has_local_times and plan.settings.swap_dates is None
        cause = find_cause(times, owners, may_swap and not intake.layout.swaps_dates)
        if may_swap and intake.layout.swaps_dates:
            found = f"{file} has day and month swapped up to the 12th, as a spreadsheet of another country leaves them"
            remedy = "To take the dates as they are, give --no-swap-dates"
            report.notice("swapped", f"{found}. They are swapped back, which puts the rows in order. {remedy}.")
        if cause is Cause.SWAPPED or (cause is Cause.MAYBE_SWAPPED and order.value in plan.swapped.values()):
            plan.swapped[intake.layout.place], plan.is_revised = order.value, True
        elif cause is Cause.MAYBE_SWAPPED:
            found = f"The dates of {file} leap by months, and would not with day and month swapped"
            report.notice("swapped", f"{found}. If a spreadsheet has swapped them, give --swap-dates.")
        elif cause in (Cause.NO_ORDER, Cause.PARTS):
            why = "are in no order of time" if cause is Cause.NO_ORDER else "are parts that stand in another order"
            report.notice("order", f"The rows of {file} {why}, and are sorted.")
        elif cause and plan.settings.sort_rows:
            report.choose("sort_rows", True, STATED)
        elif cause and (order.is_settled or not order.doubt):  # Else the user is asked about the dates.
            self._refuse(cause, intake.course.first_turn or file)

    def _refuse(self, cause: Cause, turn: str) -> None:
        if cause is Cause.OVERLAP:  # It does no harm if the parts are copies, which only the sorted recording shows.
            repeats = self._contents.repeats
            repeats.overlap = repeats.overlap or f"{turn} goes back over times that earlier rows cover"
        elif cause is Cause.HALF_DAYS:
            remedy = "Export it with 24 hours, or with AM and PM" + f". {EVERY_ROW}" * (not self._intake.layout.tags)
            raise SameTimesError(f"{turn} goes back by half a day: the clock has 12 hours, and no AM or PM.", remedy)
        else:
            found = "is far out of order, as after a clock was reset, and sorting would move much of the file"
            remedy = "Mend those times, or leave their rows out. If they are right, give --sort-rows"
            raise SameTimesError(f"{turn} {found}.", remedy)


def find_cause(times: Ints, owners: Ints, may_swap: bool) -> Cause | None:
    """Rows come in the file's order. There is no cause if each owner's are nearly in order, in either direction."""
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
    """Count the fewest rows to move, which are all but the longest rising subsequence."""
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
