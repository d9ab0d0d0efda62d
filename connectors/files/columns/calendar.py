"""Finds a date that is spread over columns of numbers: year, month and day, or the day of the year."""

import re
from collections.abc import Iterator

import numpy as np

from connectors.files import words
from connectors.files.columns.sample import Sample
from connectors.files.times.clock import Clock

# Each field's names, as `words.plain` gives them, and its range.
FIELDS = {
    "y": (r"year(rtm)?|yr|yyyy|yy|jahr|année|año", 0, 2100),
    "m": (r"month|mon?|mm|monat|mois|mes", 1, 12),
    "j": (r"doy|dayof(the)?year|j(ulian)?(day|date)|jd|julian|yday|yearday|dayrtm|ddd", 1, 367),
    "d": (r"day(ofmonth)?|dy|dd|da|tag|jour|día", 1, 367),
}
# Names that leave no doubt, each with the range of that part of a time.
PARTS = {
    r"year": (0, 2100),
    r"month": (1, 12),
    r"day|doy|dayof(the)?(year|month)|julianday": (1, 367),
    r"dayof(the)?week|weekday": (-np.inf, np.inf),
    r"hour": (0, 24),
    r"minute|second": (0, 60),
    r"hhmm": (0, 2400),
}
# What may follow a date, where only the numbers tell.
TIMES_OF_DAY = ((), ("h",), ("hhmm",), ("h", "min"), ("hhmmss",), ("hhmm", "s"), ("h", "min", "s"))
LAST_YEAR_COLUMN = 4


def is_calendar_part(sample: Sample) -> bool:
    """Return whether a column holds a part of a time, such as the hour that is repeated beside a whole time."""
    ranges = (own for names, own in PARTS.items() if re.fullmatch(names, sample.plain))
    return any(sample.is_whole and low <= np.median(sample.numbers) <= high for low, high in ranges)


def named_calendar(numbers: list[Sample]) -> Clock | None:
    found: dict[str, int] = {}
    after_hours = {one.column + 1 for one in numbers if one.is_named(words.HOUR_NAME)}
    for one in numbers:
        is_minute = one.plain == "mm" and one.column in after_hours
        is_letter = one.plain in ("m", "d") and one.column - 1 in found.values()
        for field, (names, low, high) in FIELDS.items():
            is_named = one.plain == field if is_letter else re.fullmatch(names, one.plain) and not is_minute
            if is_named and low <= np.median(one.numbers) <= high:
                found.setdefault(field, one.column)
    if found.keys() == {"y", "d"}:
        found["j"] = found["d"]
    form = next((form for form in ("ymd", "yj", "md", "j", "ym") if set(form) <= found.keys()), None)
    return Clock(tuple(found[field] for field in form), form) if form else None


def calendars_by_place(numbers: list[Sample]) -> Iterator[Clock]:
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
