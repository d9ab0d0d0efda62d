"""What the first rows of a table show about each column."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa

from connectors.files import words
from connectors.files.cells.notation import ANY_NUMBER, is_quantity
from connectors.files.report import listed, quoted
from connectors.files.settings import Role
from connectors.files.table import as_text
from connectors.files.times.clock import Clock
from connectors.files.times.counts import is_serial
from connectors.files.times.stamps import NO_TIME, from_pattern, kind_of
from monitor.arrays import Floats
from monitor.errors import InputError
from monitor.readings import SECOND

SAMPLE_ROWS, JUDGED_CELLS = 200, 12
LATEST = 2_200_000_000 * SECOND  # 2039.
HUGE = 1e300  # Numbers are clipped here, so that their differences stay finite.


@dataclass(eq=False)
class Sample:
    """Holds the first cells of a column, and its role once it has one."""

    column: int
    name: str
    unit: str
    array: pa.Array
    role: Role | None = None
    reason: str = ""

    @property
    def label(self) -> str:
        return self.name or f"column{self.column + 1}"

    @cached_property
    def plain(self) -> str:
        return words.plain(self.name)

    def is_named(self, *patterns: re.Pattern[str]) -> bool:
        return any(pattern.fullmatch(self.plain) for pattern in patterns)

    def holds_only(self, pattern: str) -> bool:
        return self.holds_mostly(pattern) and all(re.fullmatch(pattern, cell) for cell in self.filled)

    def holds_mostly(self, pattern: str) -> bool:
        """A trailer or a repeated header among the cells does not change the answer."""
        return 2 * sum(map(bool, map(re.compile(pattern).fullmatch, self.judged))) > len(self.judged)

    def clock_by(self, patterns: list[str]) -> Clock | None:
        """Return a clock with the first of these patterns of strptime that makes a likely time of every cell."""
        for pattern in patterns:
            times = from_pattern(pa.array(self.filled), pattern).times
            if (times != NO_TIME).all() and times.max() < LATEST:
                return Clock((self.column,), "text" if "%y" in pattern.lower() else "dateless", pattern=pattern)
        return None

    @cached_property
    def cells(self) -> list[str]:
        return list(as_text(self.array[:SAMPLE_ROWS]).to_pylist())

    @cached_property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @cached_property
    def judged(self) -> list[str]:
        """These are the first filled cells. Most columns are judged by them alone, which keeps wide tables quick."""
        first = [cell for cell in as_text(self.array[:JUDGED_CELLS]).to_pylist() if cell]
        return first if len(first) == JUDGED_CELLS else self.filled[:JUDGED_CELLS]

    @cached_property
    def kind(self) -> str:
        """The commonest kind is number, quantity, text, state, date, clock or both. It is empty if no cell tells."""
        if self.judged and all(map(_is_compact_time, self.judged)):
            return "both"
        kinds = Counter(filter(None, map(_kind, self.judged)))
        if kinds["date"] and kinds["both"]:  # Spreadsheets leave out the time at midnight.
            return "both"
        return max(kinds, key=kinds.__getitem__, default="")

    @cached_property
    def numbers(self) -> Floats:
        """They are read roughly, to tell their size and direction."""
        return np.array([_rough(cell) for cell in self.filled if ANY_NUMBER.fullmatch(cell)]).clip(-HUGE, HUGE)

    @property
    def is_time(self) -> bool:
        return self.kind in ("both", "date", "clock")

    @property
    def is_day(self) -> bool:
        """A column of days has dates, times that are all midnight, or numbers such as 20240314 under a time's name."""
        if self.kind == "both":
            return self.holds_only(r".*[T ]0?0:00(:00(\.0+)?)?")
        is_named = self.is_named(words.TIME_NAME) or self.plain == "data"  # That is Italian, Polish and Portuguese.
        return self.kind == "date" or (is_named and self.holds_mostly(r"(19|20)\d{6}"))

    @property
    def is_constant(self) -> bool:
        return len(set(self.filled)) == 1 < len(self.filled)

    @property
    def mark(self) -> str:
        """This is the decimal mark of a column of times, which has no thousands separators."""
        return "," if self.kind == "number" and "," in "".join(self.filled) else "."

    @property
    def first_number(self) -> float:
        return next((_rough(cell) for cell in self.judged if ANY_NUMBER.fullmatch(cell)), np.nan)

    @property
    def has_days(self) -> bool:
        """Its numbers have the size of a spreadsheet's dates."""
        return self.kind == "number" and is_serial(self.first_number) and is_serial(self.numbers.min())

    @property
    def is_whole(self) -> bool:
        may_be = self.kind == "number" and self.first_number.is_integer()
        return may_be and bool((self.numbers == self.numbers.round()).all())

    @property
    def is_monotonic(self) -> bool:
        steps = np.diff(self.numbers)
        return bool(steps.any() and ((steps >= 0).all() or (steps <= 0).all()))


def repeats(samples: list[Sample]) -> bool:
    """Return whether two rows are alike in all of these columns."""
    rows = [cells for cells in zip(*(one.cells for one in samples), strict=True) if any(cells)]
    return len(set(rows)) < len(rows)


def having(role: Role | None, samples: Iterable[Sample]) -> list[Sample]:
    return [one for one in samples if one.role == role]


def assign(role: Role, reason: str, samples: Iterable[Sample]) -> None:
    """Give the role to those samples that have none yet."""
    for one in having(None, samples):
        one.role, one.reason = role, reason


def column_named(samples: list[Sample], name: str, flag: str, file: str) -> Sample:
    if found := next((one for one in samples if one.label.lower() == name.strip().lower()), None):
        return found
    raise InputError(f"{file} has no column {quoted(name)}, but {listed([one.name for one in samples])}. Check {flag}.")


def _is_compact_time(cell: str) -> bool:
    """Return whether the cell is written like 202403140800."""
    return len(cell) in (12, 14) and cell.isdigit() and kind_of(f"{cell[:8]} {cell[8:10]}:{cell[10:12]}") == "both"


def _kind(cell: str) -> str | None:
    if ANY_NUMBER.fullmatch(cell):
        return "number"
    if is_quantity(cell):
        return "quantity"
    return "state" if words.is_state(cell) else kind_of(cell) or (None if words.STATUS.fullmatch(cell) else "text")


def _rough(text: str) -> float:
    whole, mark, rest = re.sub(r"[^\w.+-]", "", text.replace(",", ".")).rpartition(".")
    is_grouped = "." in whole and len(rest) == 3
    return float(whole.replace(".", "") + mark * (not is_grouped) + rest)
