"""Defines a table of text, as every layout of a tag list receives it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from connectors.formulas import unguarded

HEAD_ROWS = 30  # The header is looked for in so many rows.
Row = tuple[int, list[str]]  # A line's number, and its cells.
Record = dict[str, str]  # A row's cells, by the `plain` names of their columns.


@dataclass(frozen=True)
class Sheet:
    """`rows` are those that are not empty. `misquoted` is the first line with a quote out of place, if there is one."""

    file: str
    rows: Sequence[Row]
    misquoted: int | None = None
    title: str = ""  # That of a workbook's sheet, or the name of a file in a zip.

    def header_with(self, *wanted: str) -> int | None:
        """Return the index of the first row that has all these `plain` names."""
        heads = enumerate(self.rows[:HEAD_ROWS])
        return next((index for index, (_, cells) in heads if set(map(plain, cells)).issuperset(wanted)), None)

    def records(self, header: int, comment: str) -> Iterator[tuple[str, Record]]:
        """Yield the rows below the header that are no comments, each with its place for an error to cite."""
        names = [plain(name) for name in self.rows[header][1]]
        for number, cells in self.rows[header + 1 :]:
            if not cells[0].startswith(comment):
                yield self.place(number), record_of(names, cells)

    def place(self, number: int) -> str:
        return f"{self.file}, line {number}"


def record_of(names: Sequence[str], cells: Sequence[str]) -> Record:
    """A row that ends early has empty cells in the remaining columns."""
    return dict.fromkeys(names, "") | {name: tidy(cell) for name, cell in zip(names, cells, strict=False) if cell}


def plain(name: str) -> str:
    """Reduce a column's name to its letters and digits, without a remark in brackets.

    >>> plain("Eng. Units (SI)"), plain("# keyname")
    ('engunits', 'keyname')
    """
    return re.sub(r"[(\[].*|[\W_]", "", name).lower()


def tidy(cell: str) -> str:
    """Put the cell on one line, and remove the apostrophe with which an export guards a formula."""
    if cell.isprintable() and "'" not in cell:  # An export has a million such cells.
        return cell.strip()
    return " ".join(filter(None, map(str.strip, re.split(r"[\n\r\t]", unguarded(cell.strip())))))
