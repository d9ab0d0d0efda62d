"""Which columns tell the time, and how."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from connectors.files.cells.numbers import read_cells
from connectors.files.guesses import Guess
from connectors.files.table import Block
from connectors.files.times.stamps import DAY, NO_TIME, Stamps, from_iso, from_pattern, from_texts, from_timestamps
from monitor.arrays import Floats
from monitor.readings import END, SECOND

UNITS = {"ns": 1, "us": 10**3, "ms": 10**6, "s": SECOND, "min": 60 * SECOND, "h": 3600 * SECOND}
DAYS = {"serial": 1, "wincc": 10**6}  # Counts in a day, since 1899-12-30.
SERIAL_OF_1970 = 25569
FORMS = {
    "text": "dates and times",
    "dateless": "times of day",
    "serial": "spreadsheet days",
    "wincc": "millionths of spreadsheet days",
}


@dataclass(frozen=True)
class Clock:
    """`columns` is one column, or a date and a time. `form` is a key of FORMS or UNITS.

    The last columns may be numbers to add, one for each of `parts`: hhmm, hhmmss, serial or a key of UNITS.
    `pattern` is the user's format for strptime.
    """

    columns: tuple[int, ...]
    form: str = "text"
    parts: tuple[str, ...] = ()
    pattern: str | None = None

    def plus(self, column: int, part: str) -> "Clock":
        return replace(self, columns=(*self.columns, column), parts=(*self.parts, part))

    def read(self, block: Block, order: Guess, decimal: Guess) -> Stamps:
        first = self.columns[0]
        if self.parts:
            start = replace(self, columns=self.columns[:-1], parts=self.parts[:-1]).read(block, order, decimal)
            added = time_of_day(_finite(read_cells(block, self.columns[-1], decimal).values), self.parts[-1])
            valid = (start.times != NO_TIME) & ~np.isnan(added)
            times = start.times + np.nan_to_num(added).round().astype(np.int64)
            return Stamps(np.where(valid, times, NO_TIME), start.local)
        if self.pattern:
            return self.read_pattern(block)
        if self.form not in ("text", "dateless"):
            return self._counted(block, decimal)
        if len(self.columns) == 1 and pa.types.is_timestamp(block.columns[first].type):
            return from_timestamps(block.columns[first])
        if len(self.columns) == 1 and (stamps := from_iso(block.columns[first])):
            return stamps
        texts = block.text(first)
        if len(self.columns) == 2:
            days = pc.replace_substring_regex(texts, r"[T ]0?0:00(:00(\.0+)?)?$", "")
            texts = pc.binary_join_element_wise(days, block.text(self.columns[1]), " ")
        return from_texts(texts, block, first, order, self.form == "dateless")

    def read_pattern(self, block: Block) -> Stamps:
        stamps = from_pattern(pc.binary_join_element_wise(*map(block.text, self.columns), " "), self.pattern or "")
        times = stamps.times % DAY if self.form == "dateless" else stamps.times
        return Stamps(np.where(stamps.times == NO_TIME, NO_TIME, times), stamps.local)

    def _counted(self, block: Block, decimal: Guess) -> Stamps:
        local = np.full(len(block), self.form in DAYS)
        if self.form == "ns":  # Too many digits for a float.
            with suppress(pa.ArrowInvalid):
                return from_timestamps(block.columns[self.columns[0]].cast(pa.int64()).cast(pa.timestamp("ns", "UTC")))
        numbers: Floats = np.sum([_finite(read_cells(block, column, decimal).values) for column in self.columns], 0)
        # A float blurs the last digits, so each is rounded to what it can hold.
        if self.form in DAYS:
            grain, grains = 10**6, (numbers / DAYS[self.form] - SERIAL_OF_1970) * (DAY // 10**6)
        else:
            grain, grains = 10**3, numbers * (UNITS[self.form] / 10**3)
        valid = np.abs(grains) < END // grain
        return Stamps(np.where(valid, np.where(valid, grains, 0).round().astype(np.int64) * grain, NO_TIME), local)


def time_of_day(numbers: Floats, part: str) -> Floats:
    """In nanoseconds, or NaN for what does not fit."""
    if part in ("hhmm", "hhmmss"):
        digits = numbers * (100 if part == "hhmm" else 1)
        hours, minutes, seconds = digits // 10_000, digits // 100 % 100, digits % 100
        numbers, part = np.where((minutes < 60) & (seconds < 60), hours * 3600 + minutes * 60 + seconds, np.nan), "s"
    times = numbers * UNITS.get(part, DAY)
    return np.where((times >= 0) & (times <= DAY), times, np.nan)


def _finite(numbers: Floats) -> Floats:
    return np.where(np.abs(numbers) < END, numbers, np.nan)


def epoch_unit(number: float) -> str | None:
    """The unit in which `number` is a time from 1990 to 2100.

    >>> epoch_unit(1732141800), epoch_unit(1732141800000), epoch_unit(60)
    ('s', 'ms', None)
    """
    return next((unit for unit in ("s", "ms", "us", "ns") if 6.3e17 < number * UNITS[unit] < 4.1e18), None)


def named_unit(text: str) -> str | None:
    """
    >>> named_unit("Time [min]"), named_unit("elapsed_ms"), named_unit("time")
    ('min', 'ms', None)
    """
    match = re.search(r"(?:^|[\W_])(?:(ns|us|ms|min|h)|s|sec|seconds)\W*$", text.lower())
    return (match[1] or "s") if match else None
