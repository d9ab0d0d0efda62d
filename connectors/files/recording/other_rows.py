"""Sets aside the rows that hold no readings: empty ones, comments, headings, and what follows the last reading."""

import re
from dataclasses import dataclass, field

import numpy as np
import pyarrow.compute as pc

from connectors.files import words
from connectors.files.kinds import is_value, is_word
from connectors.files.plan import Layout
from connectors.files.refusals import NoTimeError
from connectors.files.report import Report, quoted
from connectors.files.table import Block, Table, matches
from monitor.arrays import Bools, Ints

MOST_TRAILER_ROWS = 50
COMMENT = r"#(?:[a-z]|[A-Z]{5}|ROWS| ).*"
NO_TIMES = "Count the rows with --time-column none, or give the --time-format in the codes of strptime"
NO_TIMES_FOR_TAGS = "Give the --time-format in the codes of strptime"  # Counting rows would merge the tags.
SOME_TIMES = "To leave such lines out, give --skip-bad-lines"


@dataclass
class Section:
    """Stands for the rows below a heading, which starts on `line`. A heading may have names, units and titles."""

    line: int
    names: list[str]
    units: list[str]
    titles: list[list[str]] = field(default_factory=list)
    has_rows: bool = False


class OtherRows:
    def __init__(self, table: Table, layout: Layout, report: Report) -> None:
        self._table, self._layout, self._report = table, layout, report
        self._times = layout.clock.columns if layout.clock else (0,)
        self._starts = {cells[0] for cells in table.titles} - {""}
        self._shapes = {_shape(cells) for cells in table.titles}
        self._trailer: list[str] = []  # Citations of the rows without a time since the last row with one.
        self._first_text = ""
        self.sections = [Section(0, table.names, table.units, table.titles)]
        self.has_other_names = False

    def sections_of(self, block: Block) -> Ints:
        return np.searchsorted([section.line for section in self.sections], block.lines) - 1

    def take(self, block: Block, timed: Bools) -> None:
        """Look at the rows that have no time. Such a row is an error, unless it is harmless or no time follows."""
        if self._trailer and timed.any():
            self._refuse(has_times=True)
        rows, after = np.flatnonzero(~timed), 0
        if len(rows):
            others, time, values = block.only(~timed), self._times[0], self._layout.values
            is_blank = others.is_empty(values) & ~matches(others.text(time), r"[0-9].*")
            is_harmless = is_blank | matches(others.text(0), COMMENT)
            own = {time, *self._layout.tags, *values}
            is_worded = np.any([matches(others.text(column), r".*\pL.*") for column in own], axis=0)
            kept, last_timed = is_worded | ~is_harmless, np.flatnonzero(timed).max(initial=-1)
            for place, cells in zip(np.flatnonzero(kept).tolist(), others.only(kept).rows(), strict=True):
                self.sections[-1].has_rows |= bool(timed[after : rows[place]].any())
                after = rows[place]
                if is_worded[place] and self.sections[0].has_rows and (self._is_header(cells) or self._is_title(cells)):
                    self._add_heading(int(others.lines[place]), cells)
                elif not (is_harmless[place] or cells in (self._table.names, self._table.units)):
                    text = " ".join(cells[column] for column in self._times)
                    self._trailer.append(f"{block.file}, line {others.lines[place]}: {quoted(text.strip())}")
                    self._first_text = self._first_text or text
                    is_mistyped = re.match(r"\d+([-/.:]\w|$)", cells[time]) and cells[values[-1]]
                    if is_mistyped or rows[place] < last_timed or len(self._trailer) > MOST_TRAILER_ROWS:
                        self._refuse(has_times=last_timed >= 0)
        self.sections[-1].has_rows |= bool(timed[after:].any())

    def finish(self) -> None:
        if self._trailer and not self.sections[0].has_rows:
            self._refuse(has_times=False)
        if self._trailer:
            self._report.notice("trailer", f"{self._trailer[0]} is no time, so the table ends above it.")

    def counted(self, block: Block) -> Block:
        """Return the rows that count where none has a time. A row with a number in its first sensor always does."""
        suspect = ~matches(block.text(self._layout.values[0]), r"[-+]?[0-9][0-9.,]*")
        summary = matches(block.text(0), words.SUMMARY_ROW)
        if summary.any():
            self._report.notice("trailer", f"{block.cite(int(summary.argmax()), 0)} is left out as a summary.")
        if suspect.any():
            rows, names = block.only(suspect), self._table.names
            is_blank = np.all([matches(rows.text(column), "(```)?") for column in range(len(names))], axis=0)
            is_header = np.all([pc.equal(rows.text(column), name) for column, name in enumerate(names)], axis=0)
            suspect[suspect] = is_blank | is_header
        return block.only(~(suspect | summary))

    def _refuse(self, has_times: bool) -> None:
        remedy = NO_TIMES_FOR_TAGS if self._layout.tags else NO_TIMES
        remedy = SOME_TIMES if has_times or self.sections[0].has_rows else remedy
        refusal = NoTimeError(f"{self._trailer[0]} is not a time.", self._first_text, remedy)
        self._report.bad_line(refusal, len(self._trailer))
        self._trailer = []

    def _is_header(self, cells: list[str]) -> bool:
        names, column, first = self._table.names, self._times[0], self._layout.values[0]
        time = cells[column]
        is_time = time == names[column] or (bool(words.TIME_HINT.search(time)) and time not in self._starts)
        is_named = bool(cells[first] and names[first]) and not (is_value(cells[first]) or is_word(cells[first]))
        is_full = bool(time) or all(cells[column + 1 :])
        return cells == names or (is_time and is_named and is_full and not self._is_units(cells))

    def _is_units(self, cells: list[str]) -> bool:
        units, is_due = self._table.units, self.sections[-1].line and not self.sections[-1].has_rows
        return bool(any(units) and is_due and cells[self._times[0]] == units[self._times[0]])

    def _is_title(self, cells: list[str]) -> bool:
        """Unlike a row whose time is broken, a title has no readings, or is like a row above the table."""
        if re.match(r"\d+[-/.:]\d", cells[self._times[0]]):
            return False
        values = [cell for column in self._layout.values if column and (cell := cells[column])]
        is_bare = not any(is_value(cell) or is_word(cell) for cell in values)
        return cells[0] in self._starts or not values or (is_bare and _shape(cells) in self._shapes)

    def _add_heading(self, line: int, cells: list[str]) -> None:
        is_header, is_units = self._is_header(cells) and cells not in self._table.titles, self._is_units(cells)
        if self.sections[-1].has_rows:
            self.sections.append(Section(line, self.sections[-1].names, []))
        if is_header or cells == self._table.names:
            self.sections[-1].names = cells
            self.has_other_names |= cells != self._table.names
        elif is_units:
            self.sections[-1].units = cells
        else:
            self.sections[-1].titles.append(cells)


def _shape(cells: list[str]) -> tuple[int, ...]:
    return tuple(column for column, cell in enumerate(cells) if cell)
