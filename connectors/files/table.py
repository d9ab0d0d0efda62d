"""What every format hands on: named columns, in blocks of rows."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from decimal import Decimal
from itertools import zip_longest
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from connectors.files.refusals import BadLineError
from connectors.files.report import Entry, Report, quoted
from monitor.arrays import Bools, Floats, Ints

BLOCK_CELLS = 400_000
Row = tuple[int, list[str]]  # A line's number, and its cells.
STATED = "You have set it."


@dataclass(frozen=True)
class Block:
    """Columns are text, unless the format has types. `lines` has each row's place in the file."""

    file: str
    columns: Sequence[pa.Array]
    lines: Ints
    _levels: dict[int, tuple[list[str], Ints]] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.lines)

    @classmethod
    def from_rows(cls, file: str, rows: Sequence[Row], width: int, report: Report) -> Self:
        """Short rows are filled with empty cells."""
        long = {line: cells for line, cells in rows if "".join(cells[width:]).strip() and not cells[0].startswith("#")}
        for line, cells in long.items():
            extra = quoted(cells[width] or cells[-1])
            report.bad_line(BadLineError(f"{file}, line {line}: {extra} is past the table's {width} columns."))
        rows = [row for row in rows if row[0] not in long]
        columns = list(zip_longest(*(cells[:width] for _, cells in rows), fillvalue=""))
        columns += [("",) * len(rows)] * (width - len(columns))
        lines = np.array([line for line, _ in rows], np.int64)
        return cls(file, [pa.array(column, pa.string()) for column in columns], lines)

    def only(self, rows: Bools) -> "Block":
        if rows.all():
            return self
        mask = pa.array(rows)
        return Block(self.file, [column.filter(mask) for column in self.columns], self.lines[rows])

    def part(self, start: int, rows: int) -> "Block":
        """Return a copy, since a slice would share its bytes with all other rows."""
        columns = [pa.concat_arrays([column.slice(start, rows)]) for column in self.columns]
        return Block(self.file, columns, self.lines[start : start + rows])

    def text(self, column: int) -> pa.Array:
        return as_text(self.columns[column])

    def levels(self, column: int) -> tuple[list[str], Ints]:
        """Return a column's different texts, and each row's place among them."""
        if column not in self._levels:
            self._levels[column] = distinct(self.text(column))
        return self._levels[column]

    def with_column(self, column: int, cells: pa.Array) -> "Block":
        return replace(self, columns=[*self.columns[:column], cells, *self.columns[column + 1 :]])

    def rows(self, most_columns: int | None = None) -> list[list[str]]:
        texts = (as_text(column).to_pylist() for column in self.columns[:most_columns])
        return list(map(list, zip(*texts, strict=True)))

    def is_empty(self, columns: Iterable[int]) -> Bools:
        """Return which rows have nothing in any of these columns."""
        return np.asarray(np.all([np.asarray(pc.equal(self.text(column), "")) for column in columns], axis=0))

    def cite(self, row: int, column: int) -> str:
        return f"{self.file}, line {self.lines[row]}: {quoted(as_text(self.columns[column][row : row + 1])[0].as_py())}"


@dataclass
class Hint:
    """Lets a format hand over these columns as floats, once the decimal mark is settled."""

    numeric: set[int] = field(default_factory=set)
    mark: str = ""


@dataclass(frozen=True)
class Table:
    """A name is empty where the file gives none. `foreign` marks a dialect in which 1.234 may well be 1234.

    `titles` are the other rows above the readings.
    """

    file: str
    names: list[str]
    blocks: Iterator[Block]
    units: list[str] = field(default_factory=list)
    foreign: bool = False
    hint: Hint = field(default_factory=Hint)
    sheet: str = ""
    titles: list[list[str]] = field(default_factory=list)
    dialect: list[Entry] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.units.extend([""] * (len(self.names) - len(self.units)))


@dataclass(frozen=True)
class Rows:
    """Holds a block once it is read. `values` is rows by columns, and so is `sensors` if the table is long."""

    times: Ints
    sensors: Ints
    values: Floats
    is_long: bool

    @property
    def owners(self) -> Ints:
        """Each row's owner is its first sensor."""
        return self.sensors[:, 0] if self.is_long else np.broadcast_to(self.sensors[0], len(self.times))

    def only(self, rows: Bools | Ints) -> "Rows":
        return Rows(
            self.times[rows], self.sensors[rows] if self.is_long else self.sensors, self.values[rows], self.is_long
        )


def as_text(column: pa.Array) -> pa.Array:
    texts = column if pa.types.is_string(column.type) else column.cast(pa.string())
    return pc.utf8_trim(texts.fill_null("") if texts.null_count else texts, ' \t\n"\xa0\ufeff')


def as_cell(value: object) -> str:
    """Write a value of a workbook or of JSON as text. A number gets no decimal mark, so it reads the same with either.

    >>> as_cell(1.234), as_cell(20.0), as_cell(True), as_cell(None)
    ('1234e-3', '20', 'True', '')
    """
    if value is None:
        return ""
    if isinstance(value, timedelta):
        value = value.total_seconds()
    if isinstance(value, float) and math.isfinite(value):
        if value.is_integer():
            return str(int(value))
        text = repr(value)
        whole, _, fraction = (f"{Decimal(text):f}" if "e" in text else text).partition(".")
        return f"{whole}{fraction}e-{len(fraction)}"
    return str(value).encode(errors="replace").decode()  # JSON may hold half of a surrogate pair.


def distinct(texts: pa.Array) -> tuple[list[str], Ints]:
    """Return the different texts, and each row's place among them, so that Python sees each only once."""
    encoded = texts.dictionary_encode()
    return encoded.dictionary.to_pylist(), np.asarray(encoded.indices, np.int64)


def first_rows(ids: Ints) -> list[int]:
    """Return the first row of each text, given the places that `distinct` returns."""
    return np.flatnonzero(np.diff(np.maximum.accumulate(ids), prepend=-1)).tolist()


def bytes_of(texts: pa.Array) -> bytes:
    """Return all cells as one string, in which a character is found far sooner than cell by cell."""
    return data.to_pybytes() if (data := texts.buffers()[2]) else b""


def matches(texts: pa.Array, pattern: str) -> Bools:
    found = pc.match_substring_regex(texts, f"^(?:{pattern})$")
    return np.asarray(found.fill_null(False) if found.null_count else found)


def batched(rows: Iterable[Row]) -> Iterator[list[Row]]:
    batch, cells = [], 0
    for row in rows:
        batch.append(row)
        if (cells := cells + len(row[1]) + 1) >= BLOCK_CELLS:
            yield batch
            batch, cells = [], 0
    if batch:
        yield batch
