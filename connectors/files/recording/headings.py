"""Headings between the rows of a table: its header again, a header with other names, or the title of a block."""

import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from connectors.files.cells.units import is_unit
from connectors.files.columns.body import is_value, is_word
from connectors.files.columns.layout import Layout
from connectors.files.columns.names import printable, unique
from connectors.files.columns.time_numbers import TIME_HINT
from connectors.files.table import Block, Table, matches
from monitor.arrays import Bools, Ints

_LABEL = re.compile(r"^#+\s*|^[^:=]{1,20}[:=]\s+")  # What stands before the name in "Tag: TT101".


@dataclass
class Section:
    """The rows below a heading, which starts on `line`."""

    line: int
    names: list[str]
    units: list[str]
    titles: list[list[str]] = field(default_factory=list)
    has_rows: bool = False


class Headings:
    def __init__(self, table: Table, layout: Layout) -> None:
        self._table, self._layout = table, layout
        self._time = layout.clock.columns[0] if layout.clock else 0
        self._starts = {cells[0] for cells in table.titles} - {""}
        self._shapes = {_shape(cells) for cells in table.titles}
        self.sections = [Section(0, table.names, table.units, table.titles)]
        self.rename = False

    def take(self, block: Block, timed: Bools) -> Bools:
        """Which rows are headings."""
        is_heading, after = np.zeros(len(block), bool), 0
        for row, cells in self._candidates(block, timed):
            self.sections[-1].has_rows |= bool(timed[after:row].any())
            if self.sections[0].has_rows and (self._is_header(cells) or self._is_title(cells)):
                self._add(int(block.lines[row]), cells)
                is_heading[row] = True
            after = row
        self.sections[-1].has_rows |= bool(timed[after:].any())
        return is_heading

    def _candidates(self, block: Block, timed: Bools) -> list[tuple[int, list[str]]]:
        if timed.all():
            return []
        rows, own = block.only(~timed), {self._time, *self._layout.tags, *self._layout.values}
        is_worded = np.any([matches(rows.text(column), r".*\pL.*") for column in own], axis=0)
        rows = rows.only(is_worded)
        texts = zip(*(rows.text(column).to_pylist() for column in range(len(self._table.names))), strict=True)
        return list(zip(np.flatnonzero(~timed)[is_worded].tolist(), map(list, texts), strict=True))

    def _is_header(self, cells: list[str]) -> bool:
        if cells == self._table.names:
            return True
        time, name = cells[self._time], self._table.names[self._time]
        is_time = time == name or (bool(TIME_HINT.search(time)) and time not in self._starts)
        first = cells[self._layout.values[0]]
        is_named = bool(first and self._table.names[self._layout.values[0]]) and not (is_value(first) or is_word(first))
        return is_time and is_named and not self._is_units(cells) and (bool(time) or all(cells[self._time + 1 :]))

    def _is_units(self, cells: list[str]) -> bool:
        units = self._table.units
        is_due = self.sections[-1].line and not self.sections[-1].has_rows
        return bool(any(units) and is_due and cells[self._time] == units[self._time])

    def _is_title(self, cells: list[str]) -> bool:
        """Unlike a row whose time is broken, it has no readings, or is like a row above the table."""
        if re.match(r"\d+[-/.:]\d", cells[self._time]):
            return False
        values = [cell for column in self._layout.values if column and (cell := cells[column])]
        is_bare = not any(is_value(cell) or is_word(cell) for cell in values)
        return cells[0] in self._starts or not values or (is_bare and _shape(cells) in self._shapes)

    def _add(self, line: int, cells: list[str]) -> None:
        is_header, is_units = self._is_header(cells), self._is_units(cells)
        if self.sections[-1].has_rows:
            self.sections.append(Section(line, self.sections[-1].names, []))
        section = self.sections[-1]
        if is_header:
            section.names, self.rename = cells, self.rename or cells != self._table.names
        elif is_units:
            section.units = cells
        else:
            section.titles.append(cells)

    def of(self, block: Block) -> Ints:
        """Each row's place among the sections."""
        return np.searchsorted([section.line for section in self.sections], block.lines) - 1

    def titles(self, are_unique: bool) -> dict[int, str]:
        """By line: what each heading says that the fewest others do."""
        sections = [section for section in self.sections if section.has_rows]
        depth = len(sections[-1].titles)  # The first has the file's own titles above it.
        rows = [sections[0].titles[-depth:] if depth else [], *(section.titles for section in sections[1:])]
        texts = [[cell for cells in own for cell in cells if cell and not is_value(cell)] for own in rows]
        counts = Counter(cell for own in texts for cell in set(own))
        rare = [[cell for cell in own if counts[cell] < len(texts)] for own in texts]
        names = [min(own, key=lambda cell: (is_unit(cell), counts[cell]), default="") for own in rare]
        names = [printable(_LABEL.sub("", name)) or f"block {number}" for number, name in enumerate(names, 1)]
        return dict(zip((one.line for one in sections), unique(names) if are_unique else names, strict=True))


def _shape(cells: list[str]) -> tuple[int, ...]:
    return tuple(column for column, cell in enumerate(cells) if cell)
