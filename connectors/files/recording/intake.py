"""Reads the blocks of one table as its layout says."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import tzinfo
from zoneinfo import ZoneInfo

import numpy as np

from connectors.files.plan import Layout
from connectors.files.recording.contents import Contents
from connectors.files.recording.other_rows import OtherRows
from connectors.files.recording.values import Read, Values
from connectors.files.table import Block, Rows, Table
from connectors.files.times.conventions import Conventions
from connectors.files.times.local import Course, both_hours, in_utc, swapped
from connectors.files.times.stamps import NO_TIME, Stamps
from connectors.files.times.zones import zone_of
from monitor.arrays import Ints
from monitor.errors import InputError
from monitor.readings import END, SECOND, SET_CLOCKS


class Intake:
    def __init__(self, table: Table, layout: Layout, contents: Contents) -> None:
        self.table, self.layout, self._contents, plan = table, layout, contents, contents.plan
        self.clock = None if contents.as_recorded and not layout.tags else layout.clock
        self.conventions = Conventions(
            plan.date_order.value, plan.decimal.value, plan.settings.timezone, plan.year.value
        )
        self.other_rows, self.course = OtherRows(table, layout, contents.report), Course()
        self.has_local_times = False
        self._values, self._section = Values(table, layout, contents), -1
        self._repeated: list[tuple[Rows, Ints, str]] = []  # Rows in an hour that the clocks repeat.
        if layout.tags and self.clock and self.clock.form == "dateless":
            raise InputError(f"{table.file} has tags with times of day, but no dates. Export it with dates.")

    @property
    def zone(self) -> tzinfo | None:
        """The zone of local times is what the file says, or else what the user says."""
        stated = self.conventions.timezone
        for name, place in self.conventions.zones.items():
            if isinstance(zone := zone_of(name, stated), ZoneInfo):
                return zone
            if zone is None and not stated:
                raise InputError(f"{place} names an unknown time zone. Give it as --timezone, such as Europe/Berlin.")
        if self.clock and self.clock.named_zone:
            return self.clock.named_zone[1]
        # An assumed year has other days of changing the clocks.
        is_dated = not self.conventions.lacks_years or self._contents.plan.settings.year
        return ZoneInfo(stated) if stated and is_dated else None

    def read(self, block: Block, check_times: Callable[["Intake", Block], None]) -> Iterator[Read]:
        """`check_times` is called once the times are parsed, and before anything is made of them."""
        if not len(block := self._values.wanted(block)):
            return
        if self.clock:
            stamps = self.clock.read(block, self.conventions)
            check_times(self, block)
            yield from self._timed(block, stamps, self.clock.columns[0])
        elif len(block := self.other_rows.counted(block)):
            times = self._counted(block)
            yield (read := self._values.read(block, times, times))
            self._contents.add(read.rows)

    def finish(self) -> None:
        self.other_rows.finish()
        if self.clock and not (self.conventions.timezone or isinstance(self.zone, ZoneInfo)):
            self.course.check_without_zone()
        self._keep_repeated_hours()
        self._contents.timed[bool(self.clock)] = self.table.file

    def _timed(self, block: Block, stamps: Stamps, column: int) -> Iterator[Read]:
        self.other_rows.take(block, timed := stamps.times != NO_TIME)
        if not timed.any():
            return
        block, times, local = block.only(timed), stamps.times[timed], stamps.local[timed]
        if self.layout.swaps_dates:  # A spreadsheet takes no date with a zone for a date, so it swaps none of those.
            times = np.where(local, swapped(times), times)
        if self.clock and self.clock.form == "dateless":
            times, local = self.course.unwrapped(times), np.zeros(len(block), bool)
        self.course.follow(stamps := Stamps(times, local), block, column)
        self.has_local_times |= bool(local.any())
        early, late = in_utc(stamps, zone, block, column) if local.any() and (zone := self.zone) else (times, times)
        for part, rows in self._by_section(block):
            yield (read := self._values.read(part, early[rows], times[rows]))
            kept = read.rows
            if (repeated := early[rows] != late[rows]).any():
                place = part.cite(int(repeated.argmax()), column)
                self._repeated.append((kept.only(repeated), late[rows][repeated], place))
                kept, part = kept.only(~repeated), part.only(~repeated)
            self._contents.repeats.watch(kept, part, column, self.course.first_turn)
            self._contents.add(kept)

    def _by_section(self, block: Block) -> Iterator[tuple[Block, Ints | slice]]:
        """Split the block where a heading changes the sensors."""
        if not (self.layout.titles or self.other_rows.has_other_names):
            yield block, slice(None)
            return
        numbers = self.other_rows.sections_of(block)
        for rows in np.split(np.arange(len(block)), np.flatnonzero(np.diff(numbers)) + 1):
            if numbers[rows[0]] != self._section:
                self._keep_repeated_hours()
                self._section, section = numbers[rows[0]], self.other_rows.sections[numbers[rows[0]]]
                self._values.enter(section.names, section.units, self.layout.titles.get(section.line))
            yield block.part(rows[0], len(rows)), rows

    def _keep_repeated_hours(self) -> None:
        if self._repeated:
            self._contents.add(both_hours(self._repeated, self.course.direction))
            self._repeated = []

    def _counted(self, block: Block) -> Ints:
        """Files with sensors of their own count their rows side by side."""
        plan, next_time, period = self._contents.plan, self._contents.next_time, self._contents.period or SECOND
        if (label := plan.file_labels.get(self.layout.place[0], "")) not in next_time:
            # Rows that are read as recorded start at the first one's time, in the first order that makes it a date.
            ways = (replace(self.conventions, order=order) for order in (plan.date_order.value, "mdy"))
            starts = (clock.read(block.part(0, 1), way).times[0] for way in ways if (clock := self.layout.clock))
            next_time[label] = next((int(start) for start in starts if start > SET_CLOCKS), 0)
        next_time[label] += len(block) * period
        if next_time[label] > END:
            raise InputError(f"The rows of {block.file} would run past the year 2100. Give a shorter --period.")
        return next_time[label] + np.arange(-len(block), 0) * period
