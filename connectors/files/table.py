"""What every format hands on: named columns, in blocks of rows."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from connectors.files.refusals import BadLineError
from connectors.files.report import Report, quoted
from monitor.arrays import Bools, Floats, Ints

BLOCK_CELLS = 400_000
Row = tuple[int, list[str]]  # A line's number, and its cells.


@dataclass(frozen=True)
class Block:
    """Columns are text, unless the format has types. `lines` has each row's place in the file."""

    file: str
    columns: Sequence[pa.Array]
    lines: Ints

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
        """A copy, since a slice would share its bytes with all other rows."""
        columns = [pa.concat_arrays([column.slice(start, rows)]) for column in self.columns]
        return Block(self.file, columns, self.lines[start : start + rows])

    def text(self, column: int) -> pa.Array:
        return as_text(self.columns[column])

    def cite(self, row: int, column: int) -> str:
        return f"{self.file}, line {self.lines[row]}: {quoted(as_text(self.columns[column][row : row + 1])[0].as_py())}"


@dataclass
class Hint:
    """What a format may hand over as floats: plain numbers in these columns, once the decimal mark is settled."""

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


@dataclass(frozen=True)
class Rows:
    """A block, once it is read. `values` is rows by columns. `sensors` is as large, or one row that holds for all."""

    times: Ints
    sensors: Ints
    values: Floats
    is_long: bool

    def only(self, rows: Bools | Ints) -> "Rows":
        return Rows(
            self.times[rows], self.sensors[rows] if self.is_long else self.sensors, self.values[rows], self.is_long
        )


def as_text(column: pa.Array) -> pa.Array:
    texts = column if pa.types.is_string(column.type) else column.cast(pa.string())
    return pc.utf8_trim(texts.fill_null("") if texts.null_count else texts, ' \t\n"\xa0\ufeff')


def distinct(texts: pa.Array) -> tuple[list[str], Ints]:
    """The different texts, and each row's place among them, so that Python sees each only once."""
    encoded = texts.dictionary_encode()
    return encoded.dictionary.to_pylist(), np.asarray(encoded.indices, np.int64)


def matches(texts: pa.Array, pattern: str) -> Bools:
    return np.asarray(pc.match_substring_regex(texts, f"^(?:{pattern})$"))


def batched(rows: Iterable[Row]) -> Iterator[list[Row]]:
    batch, cells = [], 0
    for row in rows:
        batch.append(row)
        if (cells := cells + len(row[1]) + 1) >= BLOCK_CELLS:
            yield batch
            batch, cells = [], 0
    if batch:
        yield batch
