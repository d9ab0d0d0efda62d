"""Times that are numbers: a count of some unit since some day."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa

from connectors.files.times.stamps import DAY, NO_TIME, Stamps
from monitor.arrays import Floats
from monitor.readings import END, SECOND

UNITS = {"ns": 1, "us": 10**3, "ms": 10**6, "s": SECOND, "min": 60 * SECOND, "h": 3600 * SECOND}
# Nanoseconds in a count, and the count at the start of 1970.
SCALES = {unit: (size, 0) for unit, size in UNITS.items()} | {
    "serial": (DAY, 25_569),
    "wincc": (DAY // 10**6, 25_569 * 10**6),
    "datenum": (DAY, 719_529),
    "filetime": (100, 11_644_473_600 * 10**7),
    "ticks": (100, 62_135_596_800 * 10**7),
    "labview": (SECOND, 2_082_844_800),
}
LOCAL = ("serial", "wincc", "datenum", "ticks")
# The years in which each is recognised. As seconds or nanoseconds since 1970, the first two would be 2065 on, or 1990.
PLAUSIBLE = {"labview": (2000, 2034), "ticks": (2000, 2100)}
PLAUSIBLE |= dict.fromkeys(("filetime", "s", "ms", "us", "ns"), (1990, 2100))
YEAR = 365.25 * DAY
SERIALS, DATENUMS = (32_874, 73_051), (726_834, 767_011)  # From 1990 to 2100.


def from_counts(cells: pa.Array, numbers: Callable[[], Any], form: str) -> Stamps:
    """`numbers` gives the cells as floats, where they are not all whole."""
    (size, start), local = SCALES[form], np.full(len(cells), form in LOCAL)
    if size < UNITS["us"]:  # Too many digits for a float.
        with suppress(pa.ArrowInvalid):
            counts = np.asarray(cells.cast(pa.int64()).fill_null(-END)).clip(-END, END) - start
            valid = np.abs(counts) < END // size
            return Stamps(np.where(valid, np.where(valid, counts, 0) * size, NO_TIME), local)
    # A float blurs the last digits, so each is rounded to what it can hold.
    grain = UNITS["ms"] if start else UNITS["us"]
    grains = (numbers() - start) * (size / grain)
    valid = np.abs(grains) < END // grain
    return Stamps(np.where(valid, np.where(valid, grains, 0).round().astype(np.int64) * grain, NO_TIME), local)


def time_of_day(numbers: Floats, part: str) -> Floats:
    """Return nanoseconds since midnight, or NaN for what does not fit."""
    if part in ("hhmm", "hhmmss"):
        digits = numbers * (100 if part == "hhmm" else 1)
        hours, minutes, seconds = digits // 10_000, digits // 100 % 100, digits % 100
        numbers, part = np.where((minutes < 60) & (seconds < 60), hours * 3600 + minutes * 60 + seconds, np.nan), "s"
    # A fraction of a day is written with too few digits for more than milliseconds.
    times = numbers * UNITS[part] if part in UNITS else np.round(numbers * (DAY / UNITS["ms"])) * UNITS["ms"]
    return np.where((times >= 0) & (times <= DAY), times, np.nan)


def epoch_unit(number: float) -> str | None:
    """Return the scale on which `number` is a time of our days.

    >>> [epoch_unit(number) for number in (1732141800, 1732141800000, 133548768000000000, 60)]
    ['s', 'ms', 'filetime', None]
    """
    for form, (first, last) in PLAUSIBLE.items():
        size, start = SCALES[form]
        if first <= 1970 + (float(number) - start) * size / YEAR < last:
            return form
    return None


def is_serial(number: float) -> bool:
    """Return whether a number may be a spreadsheet's date."""
    return SERIALS[0] < number < SERIALS[1]


def named_unit(text: str) -> str | None:
    """
    >>> named_unit("Time [min]"), named_unit("elapsed_ms"), named_unit("Hours"), named_unit("time")
    ('min', 'ms', 'h', None)
    """
    spellings = {"ns": "ns", "us": "[uµ]s(?:ec)?", "ms": "ms(?:ec)?|millis(?:econds)?", "s": "s|secs?|seconds"}
    spellings |= {"min": "mins?|minutes", "h": "h|hrs?|hours"}
    return next(
        (unit for unit, one in spellings.items() if re.search(rf"(?:^|[\W_])(?:{one})\W*$", text.lower())), None
    )
