"""Counts what each column or tag has held, since only the last line settles whether it is a sensor or a switch."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from connectors.files import words
from connectors.files.cells.codes import Extremes
from connectors.files.cells.numbers import EMPTY, ON, Cells
from connectors.files.cells.units import MULTIPLIERS, factor
from connectors.files.names import Key, joined
from monitor.arrays import Bools, Floats, Ints
from monitor.errors import InputError
from monitor.readings import MAX_SENSORS

MOST_WORDS, LONGEST_WORD = 20, 60
TOO_MANY = f"The recording has over {MAX_SENSORS:,} sensors. Export fewer, or check --tag-column."


@dataclass
class Tally:
    number: int
    unit: str
    counts_rows: bool  # Every value so far has been one more, or one less, than the last.
    numbers: int = 0
    states: int = 0
    texts: int = 0
    is_analog: bool = False
    has_readings: bool = False
    words: Counter[str] = field(default_factory=Counter)
    extremes: Extremes = field(default_factory=Extremes)
    cell_unit: str = ""
    has_other_units: bool = False

    def add(self, cells: Cells, rows: Ints | slice, bad: Bools | None) -> Floats:
        """Count these rows of the cells. Return them in one unit, with gaps where their quality is `bad`."""
        values = cells.values[rows]
        self.has_readings = self.has_readings or bool((values != EMPTY).any())
        if cells.units or self.cell_unit:
            ids = cells.unit_ids[rows] if cells.units else np.zeros(len(values), np.int64)
            values = self._in_one_unit(values, cells.units or [""], ids)
        values = values if bad is None else np.where(bad[rows], np.nan, values)
        numbers = values if cells.are_numbers and bad is None and not self.cell_unit else values[np.abs(values) < ON]
        self.numbers += len(numbers)
        self.extremes.add(numbers)
        self.is_analog = self.is_analog or bool(((numbers != 0) & (numbers != 1)).any())
        if self.counts_rows:
            steps = np.diff(numbers / 2) * 2  # They are halved, so that no step overflows.
            is_full = len(numbers) == len(values) and numbers[0].is_integer()
            self.counts_rows = is_full and bool((steps == 1).all() or (steps == -1).all())
        return values

    def add_word(self, word: str, count: int) -> None:
        if words.is_state(word):
            self.states += count
        elif not words.STATUS.fullmatch(word):
            self.texts += count
        if word[:LONGEST_WORD] in self.words or len(self.words) < MOST_WORDS:
            self.words[word[:LONGEST_WORD]] += count

    def _in_one_unit(self, values: Floats, units: list[str], ids: Ints) -> Floats:
        """Convert to the unit that the cells named first. `ids` has each value's place among the `units`."""
        is_number = np.abs(values) < ON
        used = [units[one] for one in dict.fromkeys(ids[is_number].tolist())]
        # Beside bare numbers, K is a thousand.
        if not self.cell_unit and not (("" in used or self.numbers) and MULTIPLIERS.keys() >= set(used)):
            self.cell_unit = next(filter(None, used), "")
            self.unit = self.cell_unit or self.unit
        factors = np.array([factor(unit, self.cell_unit) for unit in units])
        self.has_other_units |= bool((factors[ids[is_number]] != 1).any())
        with np.errstate(over="ignore"):
            return np.where(is_number, values * factors[ids], values)


class Sensors:
    def __init__(self) -> None:
        self.tallies: dict[Key, Tally] = {}
        self._numbered: list[Tally] = []

    @property
    def names(self) -> list[str]:
        filled = [key for key, tally in self.tallies.items() if tally.has_readings]
        # Beside one filled sensor there is nothing to tell apart, so there all count.
        return joined(list(self.tallies), filled if len(filled) > 1 else list(self.tallies))

    def number_of(self, key: Key, unit: str, may_count_rows: bool = False) -> int:
        if key not in self.tallies:
            if len(self.tallies) >= 2 * MAX_SENSORS:
                raise InputError(TOO_MANY)
            self._numbered.append(self.tallies.setdefault(key, Tally(len(self.tallies), unit, may_count_rows)))
        return self.tallies[key].number

    def add(self, sensors: Ints, cells: Cells, bad: Bools | None) -> Floats:
        """Count cells that all belong to one sensor, or that each have their own, and return their values."""
        if sensors.size == 1:
            values = self._numbered[sensors.item()].add(cells, slice(None), bad)
        else:
            values, order = np.empty(len(sensors)), np.argsort(sensors.astype(np.uint16), kind="stable")
            for rows in np.split(order, np.flatnonzero(np.diff(sensors[order])) + 1):
                values[rows] = self._numbered[sensors[rows[0]]].add(cells, rows, bad)
        if len(cells.word_rows):
            owners = np.broadcast_to(sensors, len(values))[cells.word_rows]
            pairs, counts = np.unique(owners * len(cells.words) + cells.word_ids, return_counts=True)
            for pair, count in zip(pairs.tolist(), counts.tolist(), strict=True):
                self._numbered[pair // len(cells.words)].add_word(cells.words[pair % len(cells.words)], count)
        return values
