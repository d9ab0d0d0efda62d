"""Rows that are no part of the table: empty ones, comments, repeated headers and what follows the last reading."""

import re

import numpy as np

from connectors.files import words
from connectors.files.columns.layout import Layout
from connectors.files.refusals import NoTimeError
from connectors.files.report import Report
from connectors.files.table import Block, Table, matches
from monitor.arrays import Bools

MOST_TRAILER_ROWS = 50
NO_TIMES = "Count the rows with --time-column none, or give the --time-format in the codes of strptime"
NO_TIMES_FOR_TAGS = "Give the --time-format in the codes of strptime"  # Counting rows would merge the tags.
SOME_TIMES = "To leave such lines out, give --skip-bad-lines"


class SkippedRows:
    def __init__(self, table: Table, layout: Layout, report: Report) -> None:
        self._table, self._layout, self._report = table, layout, report
        self._trailer: list[str] = []
        self._first_text, self._has_times = "", False

    def check(self, block: Block, timed: Bools, is_heading: Bools, column: int) -> None:
        """A row without a time is an error, unless it is harmless or no row with a time follows."""
        last_timed = block.lines[timed].max(initial=0)
        self._has_times |= bool(last_timed)
        if self._trailer and last_timed:
            self._refuse()
        if (timed | is_heading).all():
            return
        untimed = block.only(~(timed | is_heading))
        untimed = untimed.only(~self._harmless(untimed))
        has_value = ~matches(untimed.text(self._layout.values[-1]), "")
        for row, text in enumerate(untimed.text(column).to_pylist()):
            if not self._first_text:
                columns = self._layout.clock.columns if self._layout.clock else ()
                self._first_text = " ".join(untimed.text(one)[row].as_py() for one in columns)
            self._trailer.append(untimed.cite(row, column))
            is_mistyped = re.match(r"\d+([-/.:]\w|$)", text) and has_value[row]
            if is_mistyped or untimed.lines[row] < last_timed or len(self._trailer) > MOST_TRAILER_ROWS:
                self._refuse()

    def finish(self, has_rows: bool) -> None:
        if self._trailer and not has_rows:
            self._refuse()
        if self._trailer:
            self._report.notice("trailer", f"{self._trailer[0]} is no time, so the table ends above it.")

    def counted(self, block: Block) -> Block:
        """The rows that count where none has a time. Only a row without a number in its first sensor can be skipped."""
        suspect = ~matches(block.text(self._layout.values[0]), r"[-+]?[0-9][0-9.,]*")
        summary = matches(block.text(0), words.SUMMARY_ROW)
        if summary.any():
            self._report.notice("trailer", f"{block.cite(int(summary.argmax()), 0)} is left out as a summary.")
        if suspect.any():
            rows = block.only(suspect)
            is_blank = np.all([matches(rows.text(column), "(```)?") for column in range(len(rows.columns))], axis=0)
            suspect[suspect] = is_blank | self._repeats(rows, self._table.names)
        return block.only(~(suspect | summary))

    def _harmless(self, block: Block) -> Bools:
        layout = self._layout
        is_empty = np.all([matches(block.text(column), "") for column in layout.values], axis=0)
        if layout.clock:
            is_empty &= ~matches(block.text(layout.clock.columns[0]), r"[0-9].*")
        is_comment = matches(block.text(0), r"#(?:[a-z]|[A-Z]{5}|ROWS| ).*")
        repeats = self._repeats(block, self._table.names) | self._repeats(block, self._table.units)
        return np.asarray(is_empty | is_comment | repeats)

    def _repeats(self, block: Block, cells: list[str]) -> Bools:
        same = np.full(len(block), any(cells))
        for column, cell in enumerate(cells):
            if same.any():
                same &= block.text(column).to_numpy(zero_copy_only=False) == cell
        return same

    def _refuse(self) -> None:
        remedy = SOME_TIMES if self._has_times else NO_TIMES_FOR_TAGS if self._layout.tags else NO_TIMES
        refusal = NoTimeError(f"{self._trailer[0]} is not a time.", self._first_text, remedy)
        self._report.bad_line(refusal, len(self._trailer))
        self._trailer = []
