"""What one column or tag has held so far."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from connectors.files import words
from connectors.files.cells.codes import Extremes
from connectors.files.cells.numbers import ON
from connectors.files.cells.units import MULTIPLIERS, factor
from monitor.arrays import Floats, Ints

MOST_WORDS = 20
LEAST_COUNTED_ROWS = 20


@dataclass
class Tally:
    unit: str = ""
    numbers: int = 0
    states: int = 0
    texts: int = 0
    is_analog: bool = False
    has_readings: bool = False
    counts_rows: bool = True
    words: Counter[str] = field(default_factory=Counter)
    extremes: Extremes = field(default_factory=Extremes)
    cell_unit: str = ""
    other_units: bool = False

    def in_one_unit(self, values: Floats, units: list[str], ids: Ints) -> Floats:
        """In the unit that its cells named first. `ids` has each value's place in `units`, if the cells name any."""
        is_number = np.abs(values) < ON
        units, ids = (units, ids) if units else ([""], np.zeros(len(values), np.int64))
        used = [units[one] for one in dict.fromkeys(ids[is_number].tolist())]
        # Beside bare numbers, K is a thousand.
        if not self.cell_unit and not (("" in used or self.numbers) and MULTIPLIERS.keys() >= set(used)):
            self.cell_unit = next(filter(None, used), "")
            self.unit = self.cell_unit or self.unit
        factors = np.array([factor(unit, self.cell_unit) for unit in units])
        self.other_units |= bool((factors[ids[is_number]] != 1).any())
        with np.errstate(over="ignore"):
            return np.where(is_number, values * factors[ids], values)

    @property
    def is_text(self) -> bool:
        return self.texts > 9 * self.numbers and 9 * self.texts > self.states

    def add_word(self, word: str, count: int) -> None:
        if _is_state(word):
            self.states += count
        elif not words.STATUS.fullmatch(word):
            self.texts += count
        if word[:60] in self.words or len(self.words) < MOST_WORDS:
            self.words[word[:60]] += count

    def gap_words(self) -> Counter[str]:
        return Counter({word: count for word, count in self.words.items() if self.is_analog or not _is_state(word)})

    def reason_to_leave_out(self) -> str | None:
        if not self.has_readings:
            return "empty"
        if self.counts_rows and self.numbers >= LEAST_COUNTED_ROWS:
            return "counters of rows"
        return "text" if self.is_text else None


def _is_state(word: str) -> bool:
    return bool(words.ON.fullmatch(word) or words.OFF.fullmatch(word))
