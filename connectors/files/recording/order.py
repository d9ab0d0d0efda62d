"""Sorting moves much of a table only for a known cause. This keeps enough of its rows to find it, and acts on it."""

import numpy as np

from connectors.files.cells.numbers import EMPTY
from connectors.files.columns.layout import Layout
from connectors.files.recording.context import Context
from connectors.files.recording.findings import Place
from connectors.files.recording.repeats import EVERY_ROW
from connectors.files.refusals import SameTimesError
from connectors.files.table import Rows, Table
from connectors.files.times.disorder import Cause, find_cause, swapped
from connectors.files.times.stamps import NO_TIME, Stamps
from monitor.arrays import Ints

KEPT_ROWS = 8192  # To twice as many, evenly spread over the table.


class Order:
    def __init__(self, table: Table, layout: Layout, place: Place, context: Context) -> None:
        self._table, self._layout, self._place, self._context = table, layout, place, context
        self._columns = [table.names[column] for column in layout.labels]
        self._kept: list[Ints] = []  # Times above their owners.
        self._seen, self._stride = 0, 1
        self._has_dates = bool(layout.clock and layout.clock.form in ("text", "serial"))
        is_proven = context.findings.swapped.get(place) == context.order.value
        self._swaps = self._has_dates and bool(context.settings.swap_dates or is_proven)

    def mended(self, stamps: Stamps) -> Stamps:
        """A spreadsheet takes no date with a zone for a date, so it swaps none of those."""
        self._has_dates &= bool(stamps.local.any())
        if not (self._swaps and self._has_dates):
            return stamps
        self._context.report.used.add("swap_dates")
        is_dated = stamps.local & (stamps.times != NO_TIME)
        return Stamps(np.where(is_dated, swapped(np.where(is_dated, stamps.times, 0)), stamps.times), stamps.local)

    def add(self, times: Ints, rows: Rows) -> None:
        """`times` are as the file writes them. A wide table's row belongs to the first sensor that it fills."""
        kept = slice(-self._seen % self._stride, None, self._stride)
        owners = rows.sensors[kept, 0] if rows.is_long else rows.sensors[_first_filled(rows, kept)]
        self._kept.append(np.stack((times[kept], owners)))
        self._seen += len(times)
        while self._seen > 2 * KEPT_ROWS * self._stride:
            self._kept, self._stride = [np.concatenate(self._kept, axis=1)[:, ::2]], 2 * self._stride

    def settle(self, turn: str | None) -> None:
        """`turn` cites the first row that is out of order."""
        if not self._kept:
            return
        context, settings, file = self._context, self._context.settings, self._table.file
        times, owners = np.concatenate(self._kept, axis=1)
        cause = find_cause(times, owners, self._has_dates and not self._swaps and settings.swap_dates is None)
        if self._swaps and not settings.swap_dates:
            found = f"{file} has day and month swapped up to the 12th, as a spreadsheet of another country leaves them"
            remedy = "To take the dates as they are, give --no-swap-dates"
            context.report.notice("swapped", f"{found}. They are swapped back, which puts the rows in order. {remedy}.")
        follows_others = cause is Cause.MAYBE_SWAPPED and context.order.value in context.findings.swapped.values()
        if cause is Cause.SWAPPED or follows_others:
            context.findings.swapped[self._place] = context.order.value
            context.findings.news += 1
        elif cause is Cause.MAYBE_SWAPPED:
            found = f"The dates of {file} leap by months, and would not with day and month swapped"
            context.report.notice("swapped", f"{found}. If a spreadsheet has swapped them, give --swap-dates.")
        elif cause in (Cause.NO_ORDER, Cause.PARTS):
            why = "are in no order of time" if cause is Cause.NO_ORDER else "are parts that stand in another order"
            context.report.notice("order", f"The rows of {file} {why}, and are sorted.")
        elif cause and settings.sort_rows:
            context.report.used.add("sort_rows")
        elif cause and (context.order.is_settled or not context.order.doubt):  # Else the dates are asked about.
            self._refuse(cause, turn or file)

    def _refuse(self, cause: Cause, turn: str) -> None:
        if cause is Cause.OVERLAP:  # No harm if the parts are copies, which only the sorted recording shows.
            self._context.repeats.overlapped(f"{turn} goes back over times that earlier rows cover", self._columns)
            return
        if cause is Cause.HALF_DAYS:
            found = "goes back by half a day: the clock has 12 hours, and no AM or PM"
            remedy = "Export it with 24 hours, or with AM and PM" + f". {EVERY_ROW}" * (not self._layout.tags)
        else:
            found = "is far out of order, as after a clock was reset, and sorting would move much of the file"
            remedy = "Mend those times, or leave their rows out. If they are right, give --sort-rows"
        raise SameTimesError(f"{turn} {found}.", remedy, self._columns)


def _first_filled(rows: Rows, kept: slice) -> Ints:
    values = rows.values[kept]
    return (values != EMPTY).argmax(axis=1) if (values[:, 0] == EMPTY).any() else np.zeros(len(values), np.int64)
