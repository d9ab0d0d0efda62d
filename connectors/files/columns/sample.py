"""What the first rows of a table show about each column."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa

from connectors.files import words
from connectors.files.cells.notation import ANY_NUMBER, is_quantity
from connectors.files.settings import Role
from connectors.files.table import as_text
from connectors.files.times.stamps import kind_of
from monitor.arrays import Floats

SAMPLE_ROWS, JUDGED_CELLS = 200, 12


@dataclass(frozen=True, eq=False)
class Sample:
    column: int
    name: str
    unit: str
    array: pa.Array
    role: Role | None = None  # Stated by the user, or shown by the rows.

    @cached_property
    def cells(self) -> list[str]:
        return list(as_text(self.array[:SAMPLE_ROWS]).to_pylist())

    @cached_property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @cached_property
    def kind(self) -> str:
        """The commonest of number, quantity, text, state, date, clock and both. Empty if no cell tells."""
        if self.filled and all(map(_is_compact_time, self.filled[:JUDGED_CELLS])):
            return "both"
        kinds = Counter(filter(None, map(_kind, self.filled[:JUDGED_CELLS])))
        if kinds["date"] and kinds["both"]:  # Spreadsheets leave out the time at midnight.
            return "both"
        return max(kinds, key=kinds.__getitem__, default="")

    @cached_property
    def numbers(self) -> Floats:
        """Good enough to tell their size and direction."""
        texts = (cell.replace(",", ".") for cell in self.filled if ANY_NUMBER.fullmatch(cell))
        return np.array([_rough(text) for text in texts])

    @property
    def is_whole(self) -> bool:
        return self.kind == "number" and bool((self.numbers == self.numbers.round()).all())

    @property
    def is_monotonic(self) -> bool:
        steps = np.diff(self.numbers.clip(-1e300, 1e300))
        return bool(steps.any() and ((steps >= 0).all() or (steps <= 0).all()))


def _is_compact_time(cell: str) -> bool:
    """Such as 202403140800."""
    return len(cell) in (12, 14) and cell.isdigit() and kind_of(f"{cell[:8]} {cell[8:10]}:{cell[10:12]}") == "both"


def _kind(cell: str) -> str | None:
    if ANY_NUMBER.fullmatch(cell):
        return "number"
    if is_quantity(cell):
        return "quantity"
    if words.ON.fullmatch(cell) or words.OFF.fullmatch(cell):
        return "state"
    return kind_of(cell) or (None if words.STATUS.fullmatch(cell) else "text")


def _rough(text: str) -> float:
    whole, _, rest = text.rpartition(".")
    is_grouped = "." in whole and len(rest) == 3
    digits = "".join(filter(lambda character: character.isalnum() or character in "+-", whole))
    rest = "".join(filter(lambda character: character.isalnum() or character in "+-", rest))
    return float(digits + rest if is_grouped or "." not in text else f"{digits}.{rest}")
