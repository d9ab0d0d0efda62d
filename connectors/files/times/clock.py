"""Which columns tell the time, and how."""

import re
from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from connectors.files.cells.numbers import read_cells
from connectors.files.table import Block, distinct
from connectors.files.times.conventions import ANY_YEAR, Conventions, new_year
from connectors.files.times.counts import UNITS, from_counts, time_of_day
from connectors.files.times.dates import FIRST_YEAR, LAST_YEAR
from connectors.files.times.stamps import (
    DAY,
    NO_TIME,
    Stamps,
    from_iso,
    from_pattern,
    from_texts,
    from_timestamps,
    span_starts,
    zone_offsets,
)
from connectors.files.times.zones import zone_name
from monitor.arrays import Floats
from monitor.readings import END

FORMS = {
    "text": "dates and times",
    "dateless": "times of day",
    "serial": "spreadsheet days",
    "wincc": "millionths of spreadsheet days",
    "datenum": "MATLAB's days",
    "filetime": "Windows FILETIME",
    "ticks": ".NET ticks",
    "labview": "seconds since 1904",
    "ymd": "year, month and day",
    "md": "month and day",
    "ym": "year and month",
    "yj": "year and day of the year",
    "j": "day of the year",
} | {unit: f"a count of {unit}" for unit in UNITS}
CALENDARS = ("ymd", "md", "ym", "yj", "j")  # A column for each letter.


@dataclass(frozen=True)
class Clock:
    """Says how a table tells the time. `columns` is one column, a date and a time, or those of a calendar."""

    columns: tuple[int, ...]
    form: str = "text"  # A key of FORMS.
    parts: tuple[str, ...] = ()  # The last columns are times to add: clock, hhmm, hhmmss, serial or a key of UNITS.
    pattern: str | None = None  # For strptime.
    span: int | None = None  # This column holds spans of time, whose starts count.
    zone: int | None = None  # This column holds each row's zone, or its offset from UTC.
    zone_is_hhmm: bool = False
    named_zone: tuple[str, tzinfo] | None = None  # How a column's name gives the zone, and that zone.

    @property
    def has_dates(self) -> bool:
        return self.form in ("text", "serial")

    @property
    def number_columns(self) -> list[int]:
        forms = [self.form] * (len(self.columns) - len(self.parts)) + list(self.parts)
        return [one for one, form in zip(self.columns, forms, strict=True) if form not in ("text", "dateless", "clock")]

    @property
    def description(self) -> str:
        return FORMS[self.form] if self.span is None else "spans of time, whose starts count"

    def plus(self, column: int, part: str) -> "Clock":
        return replace(self, columns=(*self.columns, column), parts=(*self.parts, part))

    def read(self, block: Block, conventions: Conventions) -> Stamps:
        if self.span is not None:
            block = block.with_column(self.span, span_starts(block.text(self.span)))
        stamps = self._written(block, conventions)
        if (column := self.zone) is None:
            return stamps
        is_local = stamps.local & (stamps.times != NO_TIME)
        cells, ids = distinct(pc.if_else(is_local, block.text(column), ""))
        names = [zone_name(cell, self.zone_is_hhmm) for cell in cells]
        offsets, local = zone_offsets(names, ids, lambda row: block.cite(row, column), conventions)
        return Stamps(stamps.times - offsets, stamps.local & local)

    def _written(self, block: Block, conventions: Conventions) -> Stamps:
        if self.parts:
            start = replace(self, columns=self.columns[:-1], parts=self.parts[:-1])._written(block, conventions)
            added = _time_of_day(block, self.columns[-1], self.parts[-1], conventions)
            valid = (start.times != NO_TIME) & ~np.isnan(added)
            times = start.times + np.nan_to_num(added).round().astype(np.int64)
            return Stamps(np.where(valid, times, NO_TIME), start.local)
        if self.pattern:
            return self._by_pattern(block, self.pattern, conventions)
        if self.form in CALENDARS:
            fields = (_numbers(block, column, conventions) for column in self.columns)
            return _by_calendar(dict(zip(self.form, fields, strict=True)), conventions)
        if self.form in ("text", "dateless"):
            return self._from_text(block, conventions)
        cells = block.columns[self.columns[0]]
        return from_counts(cells, lambda: _numbers(block, self.columns[0], conventions), self.form)

    def _from_text(self, block: Block, conventions: Conventions) -> Stamps:
        first, *others = self.columns
        if not others and pa.types.is_timestamp(block.columns[first].type):
            return from_timestamps(block.columns[first])
        if not others and (stamps := from_iso(block.columns[first])):
            return stamps
        texts = block.text(first)
        if others:
            days = pc.replace_substring_regex(texts, r"[T ]0?0:00(:00(\.0+)?)?$", "")
            texts = pc.binary_join_element_wise(days, *map(block.text, others), " ")
        return from_texts(texts, lambda row: block.cite(row, first), conventions, self.form == "dateless")

    def _by_pattern(self, block: Block, pattern: str, conventions: Conventions) -> Stamps:
        texts = pc.binary_join_element_wise(*map(block.text, self.columns), " ")
        lacks_year = self.form != "dateless" and not re.search("%[yYcxG]", pattern)
        stamps = from_pattern(texts, pattern, conventions if lacks_year else None)
        times = stamps.times % DAY if self.form == "dateless" else stamps.times
        return Stamps(np.where(stamps.times == NO_TIME, NO_TIME, times), stamps.local)


def _numbers(block: Block, column: int, conventions: Conventions) -> Floats:
    numbers = read_cells(block.columns[column], conventions.mark).values
    return np.where(np.abs(numbers) < END, numbers, np.nan)


def _time_of_day(block: Block, column: int, part: str, conventions: Conventions) -> Floats:
    if part != "clock":
        return time_of_day(_numbers(block, column, conventions), part)
    texts = pc.replace_substring_regex(block.text(column), r"^(\d\d?)[-.h](\d\d)[-.]?", r"\1:\2:")
    texts = pc.utf8_rtrim(texts, ":")
    times = from_texts(texts, lambda row: block.cite(row, column), replace(conventions, lacks_years=False), True).times
    return np.where(times == NO_TIME, np.nan, times)


def _by_calendar(fields: dict[str, Floats], conventions: Conventions) -> Stamps:
    """A day of the year may have a fraction."""
    day = fields.get("j", fields.get("d", np.ones(len(next(iter(fields.values()))))))
    year, month = fields.get("y", np.full(len(day), ANY_YEAR)), fields.get("m", np.ones(len(day)))
    year = np.where(year < 100, year + np.where(year < 69, 2000, 1900), year)
    valid = (year >= FIRST_YEAR) & (year <= LAST_YEAR) & (month >= 1) & (month <= 12) & (day >= 1) & (day < 368)
    years, months, days = (np.where(valid, part, 1).astype(np.int64) for part in (year, month, day))
    if "m" in fields:
        first = ((years - 1970) * 12 + months - 1).astype("datetime64[M]")
        dates = first.astype("datetime64[D]") + (days - 1)
        valid &= dates.astype("datetime64[M]") == first
        days = dates.view(np.int64)
        if "y" not in fields and valid.any():
            days[valid] = conventions.dated(days[valid])
    else:
        if "y" not in fields and valid.any():
            years[valid] = conventions.years_of(days[valid])
        days = new_year(years) + days - 1
    seconds = np.round(np.where(valid, day % 1, 0) * 86400).astype(np.int64)
    return Stamps(np.where(valid, days * DAY + seconds * UNITS["s"], NO_TIME), np.ones(len(day), bool))
