"""Finds a time that is spread over columns of numbers: year, month, day or day of the year, hour and so on."""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow.compute as pc

from connectors.files import words
from connectors.files.columns.sample import SAMPLE_ROWS, Sample
from connectors.files.table import Block, as_text, bytes_of
from connectors.files.times.clock import Clock
from connectors.files.times.conventions import Conventions
from connectors.files.times.stamps import NO_TIME

# Each field's names, as `words.plain` gives them, and its range.
FIELDS = {
    "y": (r"year(rtm)?|yr|yyyy|yy|jahr|année|año", 0, 2100),
    "m": (r"month|mon?|mm|monat|mois|mes", 1, 12),
    "j": (r"doy|dayof(the)?year|j(ulian)?(day|date)|jd|julian|yday|yearday|dayrtm|ddd", 1, 367),
    "d": (r"day(ofmonth)?|dy|dd|da|tag|jour|día", 1, 367),
    "hhmmss": (r"hhmmss", 0, 240_000),
    "hhmm": (r"hhmm|hourmin(ute)?(rtm)?|hrmi?n", 0, 2400),
    "h": (r"hours?(ending)?|hrs?|hh|stunde|heure|hora", 0, 24),
    "min": (r"minutes?|mins?|mn|mi|mm", 0, 60),
    "s": (r"seconds?(rtm)?|secs?|ss|sekunde", 0, 60),
}
UNMISTAKABLE = re.compile(r"year|month|day|doy|dayof(the)?(year|week|month)|julianday|weekday|hour|minute|second|hhmm")
# What may follow a date, where only the numbers tell.
TIMES_OF_DAY = ((), ("h",), ("hhmm",), ("h", "min"), ("hhmmss",), ("hhmm", "s"), ("h", "min", "s"))
LEAST_ROWS, LAST_YEAR_COLUMN = 6, 4


def calendar_clocks(samples: list[Sample], head: Block) -> list[Clock]:
    numbers = [sample for sample in samples if sample.kind == "number"]
    top = head.part(0, SAMPLE_ROWS)
    named = _by_name(numbers, [sample for sample in samples if sample.kind == "clock"])
    if named and _is_regular(named, top):
        return [named]
    found = next((clock for clock in _by_place(numbers) if _is_regular(clock, top)), named)
    return [found] if found else []


def is_calendar_field(sample: Sample) -> bool:
    """Return whether a column holds a part of a time, such as the hour that is repeated beside a whole time."""
    is_named = sample.is_named(UNMISTAKABLE) and sample.is_whole
    return is_named and (any(_is_field(sample, field) for field in FIELDS) or "week" in sample.plain)


def _is_field(sample: Sample, field: str) -> bool:
    names, low, high = FIELDS[field]
    return bool(re.fullmatch(names, sample.plain) and low <= np.median(sample.numbers) <= high)


def _by_name(numbers: list[Sample], clocks: list[Sample]) -> Clock | None:
    found: dict[str, Sample] = {}
    for sample in numbers:
        # MM is the month before the hour, and the minute after it. Min alone is a minimum.
        fields = [one for one in FIELDS if one not in found and _is_field(sample, one)]
        fields = [one for one in fields if one != ("m" if "h" in found and "min" in fields else "")]
        is_next = any(sample.column == other.column + 1 for other in found.values())
        if fields and (is_next or fields[0] not in ("min", "s") or sample.is_named(UNMISTAKABLE)):
            found[fields[0]] = sample
    if "d" in found and "m" not in found and "y" in found:
        found.setdefault("j", found["d"])
    form = next((form for form in ("ymd", "yj", "md", "j") if set(form) <= found.keys()), None)
    if form is None:
        return None
    clock = Clock(tuple(found[field].column for field in form), form)
    if not found[form[-1]].is_whole:
        return clock
    if clocks:
        return clock.plus(clocks[0].column, "clock")
    return _with_time_of_day(clock, found, numbers)


def _with_time_of_day(clock: Clock, found: dict[str, Sample], numbers: list[Sample]) -> Clock:
    vague = [one for one in numbers if one.is_named(words.CLOCK_NAME) or one.plain == "hour"]
    if vague and not found.keys() & {"hhmmss", "hhmm"} and (high := vague[0].numbers.max()) <= 240_000:
        found = {key: one for key, one in found.items() if key != "h"}
        digits = pc.max(pc.utf8_length(as_text(vague[0].array))).as_py() if vague[0].holds_only(r"\d+") else 0
        found["hhmmss" if high > 2400 or digits > 4 else "hhmm" if high > 24 or digits > 2 else "h"] = vague[0]
    parts = next((parts for parts in TIMES_OF_DAY[::-1] if set(parts) <= found.keys()), ())
    for part in parts:
        clock = clock.plus(found[part].column, part)
    return clock


def _by_place(numbers: list[Sample]) -> Iterator[Clock]:
    """Yield every way in which a column of years and those after it could be a time, the shortest first."""
    columns = {sample.column for sample in numbers}
    for year in numbers[:LAST_YEAR_COLUMN]:
        if not (year.is_whole and year.numbers.min() >= 1970 and year.numbers.max() <= 2100):
            continue
        ways = [(form, parts) for form in ("ymd", "yj") for parts in TIMES_OF_DAY]
        for form, parts in sorted(ways, key=lambda way: len(way[0]) + len(way[1])):
            own = tuple(range(year.column, year.column + len(form) + len(parts)))
            if columns.issuperset(own):
                yield Clock(own, form, parts)
        # SURFRAD has the day of the year between the year and the month.
        if columns.issuperset(own := (year.column, *range(year.column + 2, year.column + 6))):
            yield Clock(own, "ymd", ("h", "min"))


def _is_regular(clock: Clock, top: Block) -> bool:
    """Return whether nearly every row has a time, one same step after the last."""
    if len(top) < LEAST_ROWS:
        return False
    has_commas = any(b"," in bytes_of(top.text(column)) for column in clock.number_columns)
    times = clock.read(top, Conventions(mark=".,"[has_commas])).times
    steps = np.diff(times[times != NO_TIME])
    return bool(len(steps) > 0.8 * len(top) and steps.all() and (steps == np.median(steps)).mean() > 0.7)
