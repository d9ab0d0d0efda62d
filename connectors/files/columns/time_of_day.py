"""Joins a day, be it a column of dates or the columns of a calendar, with the columns that give the time of day."""

import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from connectors.files import words
from connectors.files.columns.sample import Sample, repeats
from connectors.files.columns.time_numbers import is_duration
from connectors.files.table import Block, as_text, distinct
from connectors.files.times.clock import CALENDARS, Clock
from connectors.files.times.counts import named_unit, time_of_day
from connectors.files.times.stamps import BARE_SPAN, SPAN, UNTIL
from connectors.files.times.zones import MOST_OFFSETS, WESTERN_OFFSET
from monitor.errors import InputError

DOTTED = r"[012]?\d(h[0-5]\d|([-.])[0-5]\d\2[0-5]\d)"  # Such as 08h00 or 08.00.00.
_HOUR = r"[012]\d(?:[.h]?[0-5]\d)?|\d\d? ?[AP]M"
LIKE_A_CLOCK = rf"{DOTTED}|\d\d?:\d\d(:\d\d|{UNTIL}\d).*|({_HOUR}){UNTIL}({_HOUR})"
DATE_NAMES = words.TIME_NAME, words.DAY_NAME
MIDNIGHT = 240_000
# The names of each smaller part, and the parts that it may follow.
SMALLER_PARTS = {
    "min": ("minutes?|mins?|mn|mi|mm", ("h",)),
    "s": ("seconds?(rtm)?|secs?|ss|sekunde", ("min", "hhmm")),
    "ms": ("millitm|millis|milliseconds?|msec|ms", None),
}


def has_clock_text(sample: Sample) -> bool:
    """A damaged time counts too. It is refused later, where it would otherwise pass for the name of a sensor."""
    if sample.kind == "clock":
        return True
    if sample.is_named(words.CLOCK_NAME, words.HOUR_NAME, words.SPAN_NAME):
        return sample.holds_mostly(DOTTED) or sample.holds_mostly(BARE_SPAN)
    is_like = sample.kind == "text" and sample.holds_mostly(LIKE_A_CLOCK) and not sample.is_named(*DATE_NAMES)
    return is_like and 2 * len(sample.filled) > len(sample.cells)


def with_clock_text(day: Clock, time: Sample) -> Clock:
    if day.form == "text" and time.kind == "clock":  # They are read as one text, which may lack a year or have a zone.
        return Clock((*day.columns, time.column))
    return replace(day, span=time.column if time.holds_mostly(BARE_SPAN) else None).plus(time.column, "clock")


def with_digits(
    day: Clock, by_column: dict[int, Sample], head: Block, stated: str | None, may_ask: bool
) -> Clock | None:
    """Add a time such as 0800, 080000, 8 or 0.25. It has the `stated` unit, and stands next to a column of dates."""
    near = (one for one in by_column.values() if day.form in CALENDARS or abs(one.column - day.columns[0]) == 1)
    named = [one for one in near if one.is_named(words.HOUR_NAME, words.CLOCK_NAME) or one.role == "time"]
    named = [one for one in named if one.kind == "number" and one.column not in day.columns]
    for time in sorted(named, key=lambda one: not one.plain.startswith("hhmm")):
        # Where each row has a day of its own, Hours are how long something ran.
        is_total = time.plain in ("hours", "hrs") and not repeats([by_column[column] for column in day.columns])
        if time.numbers.max() > MIDNIGHT or is_duration(time) or is_total:
            continue
        unit = stated or named_unit(time.name) or named_unit(time.unit)
        if (part := unit or _form_of_digits(time, day)) and not np.isnan(time_of_day(time.numbers, part)).any():
            return day.plus(time.column, part)
        if may_ask and not (unit or time.role) and day.form == "text":
            remedy = "Give --time-unit, or the --time-format of date and time, such as '%d.%m.%Y %H.%M'"
            raise InputError(f"{head.cite(0, time.column)} is a time of day in an unknown form. {remedy}.")
    return None


def _form_of_digits(time: Sample, day: Clock) -> str | None:
    if time.plain in ("hhmm", "hhmmss") or day.form == "serial":
        return time.plain if time.plain.startswith("hhmm") else "serial"
    if not (time.holds_mostly(r"\d+") or day.form in CALENDARS):
        return None
    width = pc.max(pc.utf8_length(as_text(time.array))).as_py() if time.holds_only(r"\d+") else 0
    if width > 4 or time.numbers.max() > 2400:
        return "hhmmss"
    if width > 2 or time.numbers.max() > 24 or words.HOUR_MINUTE_NAME.fullmatch(time.plain):
        return "hhmm"
    return "h" if time.is_named(words.HOUR_NAME) or time.role or day.form in CALENDARS else None


def refined(clock: Clock, by_column: dict[int, Sample], head: Block) -> Clock:
    """Mark a column of spans, and add the columns of AM and PM, minutes, seconds and milliseconds."""
    if (last := by_column[clock.columns[-1]]).is_time and _holds_spans(last, head):
        clock = replace(clock, span=last.column)
    after = by_column.get(max(clock.columns) + 1)
    if after and not clock.parts and clock.form not in CALENDARS and after.holds_mostly("(?i)[AP]M"):
        clock = replace(clock, columns=(*clock.columns, after.column))
    for part, (names, larger) in SMALLER_PARTS.items():
        places = {max(clock.columns) + 1, clock.columns[-1] + 1}.difference(clock.columns)
        own = [one for one in by_column.values() if one.column in places or one.plain in ("minute", "second")]
        own = [one for one in own if re.fullmatch(names, one.plain) and one.kind == "number"]
        is_due = set(clock.parts[-1:]).intersection(larger) if larger else own and own[0].is_whole
        if own and is_due and (not larger or _counts_on(own[0], [by_column[column] for column in clock.columns])):
            clock = clock.plus(own[0].column, part)
    return clock


def _counts_on(part: Sample, larger: list[Sample]) -> bool:
    """Min, mm and SS are sensors too. A part of a time is written like one, or tells rows apart, or never changes."""
    if part.plain.startswith(("minute", "second", "sekunde")):
        return bool(part.numbers.max() <= 60)
    is_padded = any(re.fullmatch(r"0\d", cell) for cell in part.filled)
    is_needed = is_padded or repeats(larger) or (part.is_constant and part.first_number > 0)
    return part.is_whole and bool(part.numbers.min() >= 0 and part.numbers.max() <= 60) and is_needed


def _holds_spans(sample: Sample, head: Block) -> bool:
    """Tell 08:00-09:00 from 08:00-05:00. The end of a span moves with its start, and an offset from UTC stays."""
    if not any(re.search(SPAN, cell) for cell in sample.judged):
        return False
    found = pc.extract_regex(head.text(sample.column), SPAN).drop_null()
    starts, ends = (distinct(found.field(name))[0] for name in ("start", "end"))
    are_offsets = all(re.fullmatch(WESTERN_OFFSET, end) for end in ends) and len(ends) <= MOST_OFFSETS
    return not are_offsets or sample.is_named(words.SPAN_NAME) or len(starts) == len(ends) > 1
