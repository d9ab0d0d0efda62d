"""Finds the columns that tell a table's time."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyarrow.compute as pc

from connectors.files import words
from connectors.files.columns.calendar import calendar_clocks
from connectors.files.columns.sample import Sample
from connectors.files.columns.time_numbers import (
    LEAST_STEPS,
    form_of,
    is_day,
    is_duration,
    is_numbered_time,
    numbered_clocks,
)
from connectors.files.report import Report, listed, quoted
from connectors.files.settings import FileSettings
from connectors.files.table import Block
from connectors.files.times.clock import CALENDARS, Clock
from connectors.files.times.conventions import Conventions
from connectors.files.times.counts import named_unit, time_of_day
from connectors.files.times.dates import YEARLESS
from connectors.files.times.stamps import NO_TIME
from connectors.files.times.zones import HOURS
from monitor.errors import InputError

SMALLER_PARTS = {"min": "minute", "s": "second", "ms": "millitm|millis|milliseconds?|msec|ms"}


def find_clocks(samples: list[Sample], head: Block, settings: FileSettings, report: Report) -> list[Clock]:
    """Every column that could be the time, the likeliest first."""
    named = {words.plain(sample.name): sample for sample in samples}
    if settings.time_column == "none":
        return []
    if settings.time_format:
        return [_patterned(samples, head, settings.time_column, settings.time_format)]
    dated = _without_colons(samples) or _in_digits(samples, head, settings) or _dated(samples)
    if not dated or dated[0].form == "dateless":
        dated = calendar_clocks(samples, head) or dated
    dated = [_with_zone(_refined(clock, samples), samples) for clock in dated]
    if settings.time_column:
        chosen = column_named(samples, settings.time_column, "--time-column", head.file)
        dated = [clock for clock in dated if chosen.column in clock.columns]
        return dated or [Clock((chosen.column,), form_of(chosen, head, settings))]
    wincc = named.get("timems") if "varname" in named else None
    # A spreadsheet that has saved the file again leaves 4,56E+10.
    if wincc and wincc.kind == "number" and "E+" not in wincc.filled[0]:
        return [Clock((wincc.column,), "wincc")]
    dated = sorted(dated, key=lambda clock: (clock.form == "dateless", _rank(samples, clock)))
    has_numbered = any(is_numbered_time(sample) and (sample.is_monotonic or len(head) == 1) for sample in samples)
    if dated and (dated[0].parts or dated[0].form in CALENDARS or not (has_numbered and any(_rank(samples, dated[0])))):
        return dated
    return numbered_clocks([one for one in samples if not dated or one.kind == "number"], head, settings, report)


def _patterned(samples: list[Sample], head: Block, name: str | None, pattern: str) -> Clock:
    """The column that fits the pattern, alone or with the next. If none does, the likeliest is refused later."""
    form = "text" if re.search("%[djcx]", pattern) else "dateless"
    starts = [column_named(samples, name, "--time-column", head.file)] if name else samples[:20]
    starts = sorted(starts, key=lambda sample: not words.is_named(sample.name, words.TIME_NAME))
    groups = [group for one in starts for group in ((one.column,), (one.column, one.column + 1))]
    clocks = [Clock(group, form, pattern=pattern) for group in groups if group[-1] < len(head.columns)]
    top = head.only(np.arange(len(head)) < LEAST_STEPS)
    return next((one for one in clocks if (one.read(top, Conventions.trial()).times != NO_TIME).any()), clocks[0])


def _without_colons(samples: list[Sample]) -> list[Clock]:
    """A date beside a time such as 08.00.00 or 08h00."""
    for day, time in pairwise(samples):
        is_clock = time.filled and all(re.fullmatch(r"\d\d?(h\d\d|([-.])\d\d\2\d\d)", cell) for cell in time.filled)
        if is_clock and words.is_named(time.name, words.CLOCK_NAME) and is_day(day):
            return [Clock((day.column,)).plus(time.column, "clock")]
    return []


def _in_digits(samples: list[Sample], head: Block, settings: FileSettings) -> list[Clock]:
    """A date beside a time such as 0800, 080000 or 8."""
    for day, time in (pair for one, other in pairwise(samples) for pair in ((one, other), (other, one))):
        is_hour = words.is_named(time.name, words.HOUR_NAME)
        if not (is_hour or words.is_named(time.name, words.CLOCK_NAME)) or time.kind != "number" or not is_day(day):
            continue
        if any(one.kind == "clock" for one in samples) or time.numbers.max() > 240_000 or is_duration(time):
            continue
        width = pc.max(pc.utf8_length(head.text(time.column))).as_py()
        guess = "hhmmss" if width > 4 else "hhmm" if width > 2 else "h" if is_hour else None
        part = settings.time_unit or named_unit(time.name) or named_unit(time.unit)
        if not part and all(map(str.isdigit, time.filled)):
            part = guess
        if part and not np.isnan(time_of_day(time.numbers, part)).any():
            return [Clock((day.column,)).plus(time.column, part)]
        if not (settings.time_column or settings.time_unit or named_unit(time.name)):
            remedy = "Give --time-unit, or the --time-format of date and time, such as '%d.%m.%Y %H.%M'"
            raise InputError(f"{head.cite(0, time.column)} is a time of day in an unknown form. {remedy}.")
    return []


def _with_zone(clock: Clock, samples: list[Sample]) -> Clock:
    """With the column that follows it, if that has zone names, as in the exports of USGS, or AM and PM."""
    after = next((one for one in samples if one.column == max(clock.columns) + 1), None)
    if not (after and after.filled and clock.form in ("text", "dateless")):
        return clock
    names_zones = clock.form == "text" and all(len(cell) > 2 and cell in HOURS for cell in after.filled)
    names_halves = all(cell.upper() in ("AM", "PM") for cell in after.filled)
    return replace(clock, zone=after.column) if names_zones or names_halves else clock


def _refined(clock: Clock, samples: list[Sample]) -> Clock:
    """With the columns of minutes, seconds and milliseconds that follow it."""
    for part, name in SMALLER_PARTS.items():
        after = next((one for one in samples if one.column == max(clock.columns) + 1), None)
        is_missing = part == "ms" or clock.parts[-1:] in (("h",), ("min",))
        if after and is_missing and re.fullmatch(name, words.plain(after.name)) and after.is_whole:
            clock = clock.plus(after.column, part)
    return clock


def column_named(samples: list[Sample], name: str, flag: str, file: str) -> Sample:
    for sample in samples:
        if name.strip().lower() == (sample.name or f"column{sample.column + 1}").lower():
            return sample
    raise InputError(f"{file} has no column {quoted(name)}, but {listed([one.name for one in samples])}. Check {flag}.")


def _rank(samples: list[Sample], clock: Clock) -> tuple[bool, bool]:
    sample = next(sample for sample in samples if sample.column == clock.columns[0])
    is_constant = len(clock.columns) == 1 and len(set(sample.filled)) == 1 < len(sample.filled)
    return is_constant, not words.is_named(sample.name, words.TIME_NAME)


def _is_yearless_day(sample: Sample) -> bool:
    is_named = words.is_named(sample.name, words.TIME_NAME) or words.plain(sample.name) == "day"
    return (
        is_named and bool(sample.filled) and all(re.fullmatch(YEARLESS, cell) for cell in sample.filled[:LEAST_STEPS])
    )


def _dated(samples: list[Sample]) -> list[Clock]:
    clocks, days = [], [one for one in samples if is_day(one)] or [one for one in samples if _is_yearless_day(one)]
    for sample in samples:
        if sample.kind == "clock":
            day = min(days, key=lambda day: abs(day.column + 0.5 - sample.column), default=None)
            clocks.append(Clock((day.column, sample.column)) if day else Clock((sample.column,), "dateless"))
    paired = {clock.columns[0] for clock in clocks}
    whole = [Clock((one.column,)) for one in samples if one.kind == "both" and one.column not in paired]
    return whole + clocks or [Clock((sample.column,)) for sample in samples if sample.kind == "date"]
