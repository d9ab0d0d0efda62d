"""Takes the blocks of one table into the spool."""

from contextlib import suppress
from zoneinfo import ZoneInfo

import numpy as np

from connectors.files.columns.layout import Layout
from connectors.files.recording.context import Context
from connectors.files.recording.headings import Headings
from connectors.files.recording.order import Order
from connectors.files.recording.safeguards import Safeguards
from connectors.files.recording.skipped_rows import SkippedRows
from connectors.files.recording.timing import Timing
from connectors.files.recording.values import Values
from connectors.files.report import quoted
from connectors.files.table import Block, Rows, Table
from connectors.files.times.conventions import Conventions
from connectors.files.times.dates import order_guess
from connectors.files.times.local import Course, both_hours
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
        self._timing = Timing(table, self._clock, context) if self._clock else None
        self._repeated: list[tuple[Rows, Ints, str]] = []
        self._has_rows = False
        place = context.origins[-1].place, layout.clock.columns if layout.clock else ()
        self._headings, self._order = Headings(table, layout), Order(table, layout, place, context)
        self._safeguards = Safeguards(table, layout, self._headings, place, context)
        self._titles, self._section = context.findings.titles.get(place, {}), -1
        if layout.tags and self._clock and self._clock.form == "dateless":
            raise InputError(f"{table.file} has tags with times of day, but no dates. Export it with dates.")

    def add(self, block: Block) -> None:
        block = self._values.wanted(block)
        if len(block) and self._timing:
            self._add_timed(block, self._timing)
        elif len(block) and len(block := self._skipped.counted(block)):
            rows = self._values.read(block, self._counted(block))
            self._safeguards.add(block, rows)
            self._keep(rows)

    def _keep(self, rows: Rows) -> None:
        origins = self._context.origins
        if len(rows.times):
            origins[-1].add(rows.times, np.flatnonzero(np.bincount(rows.sensors.ravel())).tolist())
            self._context.spool.add(rows, len(origins))

    def _counted(self, block: Block) -> Ints:
        """Files with sensors of their own count their rows side by side."""
        context, period = self._context, self._context.period or SECOND
        owner = context.owners.labels.get(context.origins[-1].place, "")
        if owner not in context.next_time:
            context.next_time[owner] = 0
            if clock := self._layout.clock:
                with suppress(InputError):
                    first = block.only(np.arange(len(block)) == 0)
                    order = order_guess(context.settings.date_order)
                    start = clock.read(first, Conventions(order, context.decimal, year=context.year)).times[0]
                    context.next_time[owner] = int(start) if start > SET_CLOCKS else 0
        start = context.next_time[owner]
        context.next_time[owner] += len(block) * period
        if context.next_time[owner] > END:
            raise InputError(f"The rows of {block.file} would run past the year 2100. Give a shorter --period.")
        return start + np.arange(len(block)) * period

    def _add_timed(self, block: Block, timing: Timing) -> None:
        assert self._clock
        context, column = self._context, self._clock.columns[0]
        stamps = self._order.mended(timing.read(block))
        timed = stamps.times != NO_TIME
        self._skipped.check(block, timed, self._headings.take(block, timed), column)
        if not timed.any():
            return
        block, stamps = block.only(timed), Stamps(stamps.times[timed], stamps.local[timed])
        if self._clock.form == "dateless":
            stamps = Stamps(self._course.unwrapped(stamps.times), np.zeros(len(block), bool))
        self._course.follow(stamps, block, column)
        if not self._layout.tags and self._course.first_turn:
            context.repeats.turned(self._course.first_turn, self._other_columns())
        self._has_rows = True
        early, late = timing.in_utc(stamps, block)
        if not (self._titles or self._headings.rename):
            self._add_rows(block, stamps.times, early, late, column)
            return
        sections = self._headings.of(block)
        for rows in np.split(np.arange(len(block)), np.flatnonzero(np.diff(sections)) + 1):
            self._enter(int(sections[rows[0]]))
            self._add_rows(block.part(rows[0], len(rows)), stamps.times[rows], early[rows], late[rows], column)

    def _enter(self, number: int) -> None:
        if number != self._section:
            self._keep_repeated_hours()
            self._section, section = number, self._headings.sections[number]
            self._values.enter(section.names, section.units, self._titles.get(section.line))

    def _keep_repeated_hours(self) -> None:
        if self._repeated:
            self._keep(both_hours(self._repeated, self._course.direction))
            self._repeated = []

    def _add_rows(self, block: Block, written: Ints, early: Ints, late: Ints, column: int) -> None:
        """`written` are the times as the file has them, and the others the instants that those may mean."""
        rows = self._values.read(block, early)
        self._order.add(written, rows)
        self._safeguards.add(block, rows)
        if (repeated := early != late).any():
            self._repeated.append((rows.only(repeated), late[repeated], block.cite(int(repeated.argmax()), column)))
            rows = rows.only(~repeated)
        self._context.repeats.watch(rows, block.only(~repeated), column, self._other_columns())
        self._keep(rows)

    def _other_columns(self) -> list[str]:
        """The first few that may tell apart the rows of one time."""
        return [self._table.names[column] for column in self._layout.labels]

    def finish(self) -> None:
        context, report = self._context, self._context.report
        self._skipped.finish(self._has_rows)
        report.state("layout", "long" if self._layout.tags else "wide")
        news = context.findings.news
        self._safeguards.settle()
        if context.findings.news == news:
            self._order.settle(self._course.first_turn)
        if context.findings.news:  # What follows would judge a reading that is known to be wrong.
            return
        if self._timing and not (context.settings.timezone or isinstance(self._timing.zone, ZoneInfo)):
            self._course.check_without_zone()
        self._keep_repeated_hours()
        context.timed[self._timing is not None] = self._table.file
        for column in list(dict.fromkeys(self._layout.qualities.values()))[:3]:
            report.state("quality", quoted(self._table.names[column]))
            report.used.add("good_quality")
        if self._timing:
            self._timing.describe()
            report.state("order", self._course.order)
            return
        report.state("time", "rows are counted")
        if not context.as_recorded:
            is_chosen = context.settings.time_column == "none"
            cause = "The" if is_chosen else f"{self._table.file} has no column that looks like a time, so its"
            advice = [] if context.period else ["--period says how far apart they are."]
            advice += [] if is_chosen else ["If it has one, give --time-column."]
            apart = "--period" if context.period else "a second"
            report.notice("counted", " ".join([f"{cause} rows are only counted, {apart} apart from 1970.", *advice]))
