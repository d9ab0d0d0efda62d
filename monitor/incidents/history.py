"""The recent rows, each with its mode, and which of their values count as normal."""

import numpy as np

from monitor.arrays import Bools, Bytes, Floats, Ints, compiled, extended
from monitor.errors import InputError
from monitor.state import State, Stateful

MOST_VALUES = 500_000_000

Sensors = Ints | list[int]


class History(Stateful):
    """A ring of [sensors, rows]. Rows are counted as they are seen, so a skipped gap takes no room."""

    saved = ("values", "is_normal", "times", "modes", "seen")

    def __init__(self, length: int) -> None:
        self.length = length
        self.values: Floats = np.empty((0, length))
        self.is_normal: Bools = np.empty((0, length), np.bool_)
        self.times: Ints = np.zeros(length, np.int64)
        self.modes: Bytes = np.zeros(length, np.int8)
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
            self.is_normal = self.is_normal.take(places, axis=1)
            self.times, self.modes = self.times[places], self.modes[places]

    @property
    def oldest(self) -> int:
        return max(self.seen - self.length, 0)

    def grow(self, sensors: int) -> None:
        if sensors * self.length > MOST_VALUES:
            raise InputError(f"Learning {sensors:,} sensors over so many rows needs over 4 GB. Lower --learn.")
        self.values, self.is_normal = extended(self.values, sensors, np.nan), extended(self.is_normal, sensors)

    def append(self, values: Floats, times: Ints, mode: int) -> None:
        start = self.seen % self.length
        self.seen += len(times)
        fits = start + len(times) <= self.length
        places = slice(start, start + len(times)) if fits else self.rows(self.seen - len(times), self.seen)
        self.values[:, places], self.is_normal[:, places] = values, True
        self.times[places], self.modes[places] = times, mode

    def rows(self, first: int, end: int) -> Ints:
        """Where the ring holds what is left of the rows from `first` up to `end`."""
        return np.arange(max(first, self.oldest), end) % self.length

    def between(self, sensors: Sensors, first: int, end: int) -> Floats:
        return self.values[np.asarray(sensors, np.int64)[:, None], self.rows(first, end)]

    def normal(self, places: Ints, mode: int, sensors: Sensors | slice = slice(None)) -> Floats:
        """The values at `places` in the ring, with gaps for those that are not normal or of another mode."""
        chosen = np.arange(len(self.values))[sensors]
        found = np.empty((len(chosen), len(places)))
        _gather(self.values, self.is_normal, chosen, np.ascontiguousarray(places), self.modes[places] == mode, found)
        return found

    def mark(self, sensor: int, first: int, end: int, is_normal: bool) -> None:
        self.is_normal[sensor, self.rows(first, end)] = is_normal

    def time_of(self, row: int) -> int:
        return int(self.times[max(row, self.oldest) % self.length])


@compiled
def _gather(values: Floats, is_normal: Bools, sensors: Ints, places: Ints, is_wanted: Bools, out: Floats) -> None:
    for number, sensor in enumerate(sensors):
        for row in range(len(places)):
            place = np.uint64(places[row])  # Unsigned, which spares a test for a negative index.
            out[number, row] = values[sensor, place] if is_normal[sensor, place] & is_wanted[row] else np.nan
