"""The recent rows, and which of them count as normal."""

import numpy as np

from monitor.arrays import Bools, Floats, Ints, extended
from monitor.errors import InputError
from monitor.state import State, Stateful

MOST_VALUES = 500_000_000
LEVEL_ROWS = 16

Sensors = Ints | list[int]


class History(Stateful):
    """A ring of [sensors, rows]. Rows are counted as they are seen, so a skipped gap takes no room."""

    saved = ("values", "is_normal", "times", "seen")

    def __init__(self, length: int) -> None:
        self.length = length
        self.values: Floats = np.empty((0, length))
        self.is_normal: Bools = np.empty((0, length), np.bool_)
        self.times: Ints = np.zeros(length, np.int64)
        self.seen = 0

    def restore(self, state: State, prefix: str = "") -> None:
        """The ring may have had another length."""
        super().restore(state, prefix)
        if (length := len(self.times)) != self.length:
            rows = np.arange(self.seen - self.length, self.seen)
            rows = rows[np.argsort(rows % self.length)]
            oldest = max(self.seen - length, 0)
            places = np.maximum(rows, oldest) % length
            self.values = np.where(rows >= oldest, self.values.take(places, axis=1), np.nan)
            self.is_normal, self.times = self.is_normal.take(places, axis=1), self.times[places]

    @property
    def oldest(self) -> int:
        return max(self.seen - self.length, 0)

    def grow(self, sensors: int) -> None:
        if sensors * self.length > MOST_VALUES:
            raise InputError(f"Learning {sensors:,} sensors over so many rows needs over 4 GB. Lower --learn.")
        self.values, self.is_normal = extended(self.values, sensors, np.nan), extended(self.is_normal, sensors)

    def append(self, values: Floats, times: Ints) -> None:
        start = self.seen % self.length
        self.seen += len(times)
        fits = start + len(times) <= self.length
        places = slice(start, start + len(times)) if fits else self.rows(self.seen - len(times), self.seen)
        self.values[:, places], self.is_normal[:, places], self.times[places] = values, True, times

    def rows(self, first: int, end: int) -> Ints:
        """Where the ring holds what is left of the rows from `first` up to `end`."""
        return np.arange(max(first, self.oldest), end) % self.length

    def between(self, sensors: Sensors, first: int, end: int) -> Floats:
        return self.values[sensors].take(self.rows(first, end), axis=1)

    def normal(self, places: Ints, sensors: Sensors | slice = slice(None)) -> Floats:
        """The values at `places` in the ring, with gaps for those that are not normal."""
        is_normal, values = (table[sensors].take(places, axis=1) for table in (self.is_normal, self.values))
        return np.where(is_normal, values, np.nan)

    def mark(self, sensor: int, first: int, end: int, is_normal: bool) -> None:
        self.is_normal[sensor, self.rows(first, end)] = is_normal

    def level(self, sensor: int, end: int, rows: int = LEVEL_ROWS) -> float | None:
        """The median of the rows before `end`."""
        values = np.sort(self.values[sensor, self.rows(end - rows, end)])
        count = np.count_nonzero(~np.isnan(values))
        return float(values[count // 2]) if count else None

    def time_of(self, row: int) -> int:
        return int(self.times[max(row, self.oldest) % self.length])
