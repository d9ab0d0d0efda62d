"""Finds the columns that tell a table's time and its zone."""

import re
from dataclasses import replace
from itertools import islice, pairwise

import numpy as np
import pyarrow.compute as pc

from connectors.files import words
from connectors.files.columns.calendar import calendar_clocks
from connectors.files.columns.sample import Sample, assign, column_named, having
from connectors.files.columns.time_numbers import is_day, is_duration, is_numbered_time, numbered_clock, numbered_clocks
from connectors.files.plan import Plan
from connectors.files.report import Report, quoted
from connectors.files.settings import FileSettings
from connectors.files.table import STATED, Block, distinct
from connectors.files.times.clock import CALENDARS, Clock
from connectors.files.times.conventions import Conventions
from connectors.files.times.counts import named_unit, time_of_day
from connectors.files.times.dates import YEARLESS, stated_order
from connectors.files.times.stamps import BARE_SPAN, NO_TIME, SPAN
from connectors.files.times.zones import HOURS, WESTERN_OFFSET, zone_in_name, zone_name, zone_of
from monitor.errors import InputError

SMALLER_PARTS = {"min": "minute", "s": "second", "ms": "millitm|millis|milliseconds?|msec|ms"}
TRIED_COLUMNS, TRIED_ROWS = 20, 10
MOSTLY = 0.6  # More than this share of a column's cells are zones, if it is a column of zones.
MOST_OFFSETS = 2  # A place has one for summer and one for winter.


def find_clocks(samples: list[Sample], head: Block, plan: Plan, report: Report) -> list[Clock]:
    """Return every way to tell the time, the likeliest first, and give its columns their role."""
    settings, stated, by_column = plan.settings, having("time", samples), {one.column: one for one in samples}
    if settings.time_column == "none" and not stated:
        return []
    zones = [one for one in samples if _holds_zones(one, by_column.get(one.column - 1))]
    assign("zone", "It gives each row's offset from UTC, or its time zone.", zones)
    free, chosen = having(None, samples), next(iter(stated), None)
    if chosen:  # One stated column may still go with a date beside it.
        free = [one for one in samples if one is chosen or (not one.role and one.name != chosen.name)]
    elif settings.time_column:
        chosen = column_named(free, settings.time_column, "--time-column", head.file)
        assign("time", STATED, [chosen])
    clocks = _candidates(stated, None, head, settings, report) if len(stated) > 1 else []
    clocks = clocks or (_candidates(free, chosen, head, settings, report) if free else [])
    for clock in clocks:
        own = [by_column[column] for column in clock.columns if column in by_column]
        assign("time", f"It holds {clock.description}.", own)
    if clocks and clocks[0].form == "text" and not plan.date_order.is_settled:
        for one in (by_column[column] for column in clocks[0].columns if column in by_column):
            if order := _named_order(one):
                plan.date_order.prove(order, f"{head.file}, column {quoted(one.name)}")
    return [_with_zone(clock, by_column, having("zone", samples), settings.timezone) for clock in clocks]


def _candidates(
    samples: list[Sample], chosen: Sample | None, head: Block, settings: FileSettings, report: Report
) -> list[Clock]:
    if settings.time_format:
        return [_patterned([chosen] if chosen else samples[:TRIED_COLUMNS], head, settings.time_format)]
    by_column = {one.column: one for one in samples}
    dated = _without_colons(samples) or _in_digits(samples, head, settings) or _dated(samples)
    if all(_doubts(clock, by_column)[1] for clock in dated) or dated[0].form == "dateless":
        dated = calendar_clocks([one for one in samples if not _is_moment(one, by_column)], head) or dated
    dated = [_refined(clock, by_column, head) for clock in dated]
    if chosen:
        return [clock for clock in dated if chosen.column in clock.columns] or [numbered_clock(chosen, head, settings)]
    wincc = next((one for one in samples if one.plain == "timems" and one.kind == "number"), None)
    # A spreadsheet that has saved the file again leaves 4,56E+10.
    if wincc and "E+" not in wincc.filled[0] and any(one.plain == "varname" for one in samples):
        return [Clock((wincc.column,), "wincc")]
    doubts = {clock: _doubts(clock, by_column) for clock in dated}
    dated.sort(key=lambda clock: (clock.form == "dateless", doubts[clock]))
    has_numbered = any(is_numbered_time(one) and (one.is_monotonic or len(head) == 1) for one in samples)
    if dated and (dated[0].parts or dated[0].form in CALENDARS or not (has_numbered and any(doubts[dated[0]]))):
        return [clock for clock in dated if doubts[clock][1] <= doubts[dated[0]][1]]
    return numbered_clocks([one for one in samples if not dated or one.kind == "number"], head, settings, report)


def _doubts(clock: Clock, by_column: dict[int, Sample]) -> tuple[bool, bool, bool]:
    """Return whether the clock stands still, whether it dates something within the row, and whether it is unnamed."""
    first = by_column[clock.columns[0]]
    is_constant = len(clock.columns) == 1 and len(set(first.filled)) == 1 < len(first.filled)
    is_moment = any(_is_moment(by_column[column], by_column) for column in clock.columns)
    return is_constant, is_moment, not first.is_named(words.TIME_NAME)


def _is_moment(time: Sample, by_column: dict[int, Sample]) -> bool:
    """Return whether a column tells when something happened within the row's period, such as the day's peak.

    Its name says so, or it stands apart from a column of dates that gives each row a day of its own.
    """
    if time.kind not in ("both", "clock") or is_day(time):
        return False
    if not time.is_named(words.TIME_NAME) and words.names_moment(time.name):
        return True
    left = by_column.get(time.column - 1)
    if time.kind == "both" and time.is_named(words.TIME_NAME) and not (left and words.names_moment(left.name)):
        return False
    days = [one for one in islice(by_column.values(), TRIED_COLUMNS) if one.column < time.column and is_day(one)]
    days = [one for one in days if one.is_named(words.TIME_NAME, words.DAY_NAME) or not one.column]
    if not days or (time.kind == "clock" and days[-1].column == time.column - 1):
        return False
    return len(set(days[-1].filled)) == len(days[-1].filled) > 2 and len({cell[-8:] for cell in time.filled}) > 2


def _dated(samples: list[Sample]) -> list[Clock]:
    """Return the whole times, each time of day with the nearest date, and the dates alone where they may be meant."""
    named = [one for one in samples if one.is_named(words.TIME_NAME, words.DAY_NAME)]
    days = [one for one in samples if is_day(one)] or [one for one in named if _is_yearless(one)]
    clocks, by_column = [], {one.column: one for one in samples}
    for time in (one for one in samples if one.kind == "clock"):
        day = min(days, key=lambda day: abs(day.column + 0.5 - time.column), default=None)
        clocks.append(Clock((day.column, time.column)) if day else Clock((time.column,), "dateless"))
    paired = {clock.columns[0] for clock in clocks if not _is_moment(by_column[clock.columns[-1]], by_column)}
    clocks = [Clock((one.column,)) for one in samples if one.kind == "both" and one.column not in paired] + clocks
    if all(_is_moment(by_column[clock.columns[-1]], by_column) for clock in clocks):
        clocks += [Clock((one.column,)) for one in samples if one.kind == "date"]
    return clocks


def _is_yearless(sample: Sample) -> bool:
    return bool(sample.filled) and all(re.fullmatch(YEARLESS, cell) for cell in sample.filled[:TRIED_ROWS])


def _patterned(starts: list[Sample], head: Block, pattern: str) -> Clock:
    """Return the column that fits the pattern, alone or with the next. If none does, the likeliest is refused later."""
    form = "text" if re.search("%[djcx]", pattern) else "dateless"
    starts = sorted(starts, key=lambda one: not one.is_named(words.TIME_NAME))
    groups = [group for one in starts for group in ((one.column,), (one.column, one.column + 1))]
    clocks = [Clock(group, form, pattern=pattern) for group in groups if group[-1] < len(head.columns)]
    top = head.part(0, TRIED_ROWS)
    return next((one for one in clocks if (one.read(top, Conventions()).times != NO_TIME).any()), clocks[0])


def _without_colons(samples: list[Sample]) -> list[Clock]:
    """Find a date beside a time such as 08.00.00 or 08h00, or beside a span such as 08-09 or 0800-0815."""
    for day, time in pairwise(samples):
        if time.is_named(words.CLOCK_NAME, words.HOUR_NAME, words.SPAN_NAME) and is_day(day):
            if time.holds_mostly(r"\d\d?(h\d\d|([-.])\d\d\2\d\d)"):
                return [Clock((day.column,)).plus(time.column, "clock")]
            if time.holds_mostly(BARE_SPAN):
                return [Clock((day.column,), span=time.column).plus(time.column, "clock")]
    return []


def _in_digits(samples: list[Sample], head: Block, settings: FileSettings) -> list[Clock]:
    """Find a date beside a time such as 0800, 080000 or 8."""
    for day, time in (pair for one, other in pairwise(samples) for pair in ((one, other), (other, one))):
        if not time.is_named(words.HOUR_NAME, words.CLOCK_NAME) or time.kind != "number" or not is_day(day):
            continue
        if any(one.kind == "clock" for one in samples) or time.numbers.max() > 240_000 or is_duration(time):
            continue
        width = pc.max(pc.utf8_length(head.text(time.column))).as_py()
        guess = "hhmmss" if width > 4 else "hhmm" if width > 2 else "h" if time.is_named(words.HOUR_NAME) else None
        part = settings.time_unit or named_unit(time.name) or named_unit(time.unit)
        part = part or (guess if time.holds_only(r"\d+") else None)
        if part and not np.isnan(time_of_day(time.numbers, part)).any():
            return [Clock((day.column,)).plus(time.column, part)]
        if not (settings.time_column or time.role or settings.time_unit or named_unit(time.name)):
            remedy = "Give --time-unit, or the --time-format of date and time, such as '%d.%m.%Y %H.%M'"
            raise InputError(f"{head.cite(0, time.column)} is a time of day in an unknown form. {remedy}.")
    return []


def _refined(clock: Clock, by_column: dict[int, Sample], head: Block) -> Clock:
    """Mark a column of spans, and add the columns of AM and PM, minutes, seconds and milliseconds that follow."""
    if (last := by_column[clock.columns[-1]]).is_time and _holds_spans(last, head):
        clock = replace(clock, span=last.column)
    after = by_column.get(max(clock.columns) + 1)
    if after and not clock.parts and clock.form not in CALENDARS and after.holds_mostly("(?i)[AP]M"):
        clock = replace(clock, columns=(*clock.columns, after.column))
    for part, name in SMALLER_PARTS.items():
        after = by_column.get(max(clock.columns) + 1)
        is_missing = part == "ms" or clock.parts[-1:] in (("h",), ("min",))
        if after and is_missing and re.fullmatch(name, after.plain) and after.is_whole:
            clock = clock.plus(after.column, part)
    return clock


def _holds_spans(sample: Sample, head: Block) -> bool:
    """Tell 08:00-09:00 from 08:00-05:00. The end of a span moves with its start, and an offset from UTC stays."""
    if not any(re.search(SPAN, cell) for cell in sample.filled[:TRIED_ROWS]):
        return False
    found = pc.extract_regex(head.text(sample.column), SPAN).drop_null()
    starts, ends = (distinct(found.field(name))[0] for name in ("start", "end"))
    are_offsets = all(re.fullmatch(WESTERN_OFFSET, end) for end in ends) and len(ends) <= MOST_OFFSETS
    return not are_offsets or sample.is_named(words.SPAN_NAME) or len(starts) == len(ends) > 1


def _holds_zones(sample: Sample, left: Sample | None) -> bool:
    """Numbers count as offsets only under a name that says so, since a controller has an offset too."""
    follows_time = bool(left and (left.kind in ("both", "clock") or left.is_named(words.CLOCK_NAME)))
    if follows_time and sample.holds_mostly("|".join(name for name in HOURS if len(name) > 2)):
        return True
    if sample.kind != "number" and sample.holds_mostly(r"(UTC|GMT) ?[-+][\d:]+|[-+]\d\d:(00|30|45)"):
        return len({cell for cell in sample.filled if zone_of(cell, None)}) <= MOST_OFFSETS or words.names_zone(
            sample.name
        )
    is_named = words.names_zone(sample.name) or bool(sample.unit and words.names_zone(sample.name + sample.unit))
    return is_named and max(_zones_in(sample, False), _zones_in(sample, True)) > MOSTLY * len(sample.filled)


def _zones_in(sample: Sample, is_hhmm: bool) -> int:
    return sum(zone_of(zone_name(cell, is_hhmm), None) is not None for cell in sample.filled)


def _with_zone(clock: Clock, by_column: dict[int, Sample], zones: list[Sample], stated: str | None) -> Clock:
    """Add the zone that the clock's name gives, and the column of zones unless that name says UTC."""
    own = [by_column[column] for column in clock.columns if column in by_column]
    titles = [one.name for one in own] + [one.unit for one in own]
    clock = replace(clock, named_zone=next(filter(None, (zone_in_name(title, stated) for title in titles)), None))
    if not zones or clock.form == "dateless" or (clock.named_zone and clock.named_zone[0] in ("UTC", "GMT")):
        return clock
    zone = min(zones, key=lambda one: one.holds_only(".*/.*"))  # An offset also tells a repeated hour apart.
    is_hhmm = zone.holds_mostly(r"[-+]?0\d{3}|[-+]1\d[03]0") or _zones_in(zone, True) > _zones_in(zone, False)
    return replace(clock, zone=zone.column, zone_is_hhmm=is_hhmm)


def _named_order(sample: Sample) -> str | None:
    is_energy_plus = sample.name == "Date/Time" and "".join(sample.cells[:1])[5:7] == "  "  # It writes 07/14  18:00:00.
    return stated_order(sample.name) or stated_order(sample.unit) or ("mdy" if is_energy_plus else None)
