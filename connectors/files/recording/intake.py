"""Takes the blocks of one table into the spool, with their times in UTC."""

from contextlib import suppress

import numpy as np

from connectors.files.columns.layout import Layout
from connectors.files.recording.context import Context
from connectors.files.recording.skipped_rows import SkippedRows
from connectors.files.recording.values import Values
from connectors.files.report import quoted
from connectors.files.table import Block, Rows, Table
from connectors.files.times.clock import FORMS, UNITS, Clock
from connectors.files.times.dates import order_guess
from connectors.files.times.local import Course, both_hours, in_utc
from connectors.files.times.stamps import NO_TIME, Stamps
from monitor.arrays import Ints
from monitor.errors import InputError
from monitor.readings import END, SECOND, SET_CLOCKS


class Intake:
    def __init__(self, table: Table, layout: Layout, context: Context) -> None:
        self._table, self._layout, self._context = table, layout, context
        self._values, self._skipped = Values(table, layout, context), SkippedRows(table, layout, context.report)
        self._course = Course()
        self._clock = None if context.as_recorded and not layout.tags else layout.clock
        self._repeated: list[tuple[Rows, Ints, str]] = []
        self._has_rows = self._is_local = False
        if layout.tags and self._clock and self._clock.form == "dateless":
            raise InputError(f"{table.file} has tags with times of day, but no dates. Export it with dates.")

    def add(self, block: Block) -> None:
        block = self._values.wanted(block)
        if len(block) and self._clock:
            self._add_timed(block, self._clock)
        elif len(block) and len(block := self._skipped.counted(block)):
            self._context.spool.add(self._values.read(block, self._counted(block)))

    def _counted(self, block: Block) -> Ints:
        context, period = self._context, self._context.period or SECOND
        if context.next_time is None:
            context.next_time = 0
            if clock := self._layout.clock:
                with suppress(InputError):
                    first = block.only(np.arange(len(block)) == 0)
                    start = clock.read(first, order_guess(context.settings.date_order), context.decimal).times[0]
                    context.next_time = int(start) if start > SET_CLOCKS else 0
        start, context.next_time = context.next_time, context.next_time + len(block) * period
        if context.next_time > END:
            raise InputError(f"The rows of {block.file} would run past the year 2100. Give a shorter --period.")
        return start + np.arange(len(block)) * period

    def _add_timed(self, block: Block, clock: Clock) -> None:
        context, column = self._context, clock.columns[0]
        stamps = clock.read(block, context.order, context.decimal)
        timed = stamps.times != NO_TIME
        self._skipped.check(block, timed, column)
        if not timed.any():
            return
        block, stamps = block.only(timed), Stamps(stamps.times[timed], stamps.local[timed])
        if clock.form == "dateless":
            stamps = Stamps(self._course.unwrapped(stamps.times), np.zeros(len(block), bool))
        self._course.follow(stamps, block, column)
        if not self._layout.tags and self._course.first_turn:
            context.repeats.turned(self._course.first_turn)
        self._has_rows, self._is_local = True, self._is_local or bool(stamps.local.any())
        early = late = stamps.times
        if context.settings.timezone and stamps.local.any():
            early, late = in_utc(stamps, context.settings.timezone, block, column)
        rows = self._values.read(block, early)
        if (repeated := early != late).any():
            self._repeated.append((rows.only(repeated), late[repeated], block.cite(int(repeated.argmax()), column)))
            rows = rows.only(~repeated)
        context.repeats.watch(rows, block.only(~repeated), column)
        context.spool.add(rows)

    def finish(self) -> None:
        self._skipped.finish(self._has_rows)
        if not self._context.settings.timezone:
            self._course.check_without_zone()
        if self._repeated:
            self._context.spool.add(both_hours(self._repeated, self._course.direction))
        self._describe()

    def _describe(self) -> None:
        context, report, clock = self._context, self._context.report, self._clock
        report.state("layout", "long" if self._layout.tags else "wide")
        context.timed[clock is not None] = self._table.file
        for column in list(dict.fromkeys(self._layout.qualities.values()))[:3]:
            report.state("quality", quoted(self._table.names[column]))
        if clock is None:
            report.state("time", "rows are counted")
            return
        names = " and ".join(quoted(self._table.names[one] or f"column{one + 1}") for one in clock.columns)
        report.state("time", f"{names} ({f'a count of {clock.form}' if clock.form in UNITS else FORMS[clock.form]})")
        if clock.form == "s" and context.spool.last < SET_CLOCKS and not context.settings.time_unit:
            report.notice("seconds", f"{names} is read as seconds. If not, give --time-unit, or --time-column none.")
        report.state("order", self._course.order)
        report.state("zone", (context.settings.timezone or "taken as UTC") if self._is_local else "as in the file")
