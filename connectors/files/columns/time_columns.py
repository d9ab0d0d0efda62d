"""Finds the columns that tell a table's time."""

import re
from itertools import islice
from typing import NamedTuple

import numpy as np

from connectors.files import words
from connectors.files.columns.calendar import calendars_by_place, named_calendar
from connectors.files.columns.sample import SAMPLE_ROWS, Sample, assign, column_named, having
from connectors.files.columns.time_numbers import EVEN, is_numbered_time, numbered_clock, numbered_clocks
from connectors.files.columns.time_of_day import has_clock_text, refined, with_clock_text, with_digits
from connectors.files.columns.zone_columns import holds_zones, with_zone
from connectors.files.plan import Plan
from connectors.files.report import Report, quoted
from connectors.files.settings import FileSettings
from connectors.files.table import STATED, Block, bytes_of
from connectors.files.times.clock import CALENDARS, Clock
from connectors.files.times.conventions import Conventions
from connectors.files.times.counts import epoch_unit
from connectors.files.times.dates import YEARLESS, stated_order
from connectors.files.times.stamps import NO_TIME

MONTHS = ["%Y-%m", "%Y/%m", "%m/%Y", "%m-%Y", "%b %Y", "%B %Y", "%b-%Y"]
TRIED_COLUMNS, TRIED_ROWS = 20, 10


class Doubts(NamedTuple):
    """Says what speaks against a clock, the gravest first."""

    is_constant: bool
    is_moment: bool  # It dates something within the row, such as the day's peak.
    is_unnamed: bool


def find_clocks(samples: list[Sample], head: Block, plan: Plan, report: Report) -> list[Clock]:
    """Return every way to tell the time, the likeliest first, and give its columns their role."""
    settings, stated, by_column = plan.settings, having("time", samples), {one.column: one for one in samples}
    if settings.time_column == "none" and not stated:
        return []
    zones = [one for one in samples if holds_zones(one, by_column.get(one.column - 1))]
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
    return [with_zone(clock, by_column, having("zone", samples), settings.timezone) for clock in clocks]


def _candidates(
    samples: list[Sample], chosen: Sample | None, head: Block, settings: FileSettings, report: Report
) -> list[Clock]:
    if settings.time_format:
        return [_patterned([chosen] if chosen else samples[:TRIED_COLUMNS], head, settings.time_format)]
    by_column = {one.column: one for one in samples}
    dated = _dated(samples, by_column, head, settings)
    if chosen:
        own = [clock for clock in dated if chosen.column in clock.columns]
        return own or [numbered_clock(chosen, head, settings.time_unit)]
    wincc = next((one for one in samples if one.plain == "timems" and one.kind == "number"), None)
    # A spreadsheet that has saved the file again leaves 4,56E+10.
    if wincc and "E+" not in wincc.filled[0] and any(one.plain == "varname" for one in samples):
        return [Clock((wincc.column,), "wincc")]
    doubts = {clock: _doubts(clock, by_column) for clock in dated}
    dated.sort(key=lambda clock: (clock.form == "dateless", doubts[clock]))
    best = dated[0] if dated else None
    if best and not _gives_way(best, doubts[best], samples, by_column):
        return [clock for clock in dated if doubts[clock].is_moment <= doubts[best].is_moment]
    rest = [one for one in samples if not best or one.kind == "number"]
    return (numbered_clocks(rest, head, settings.time_unit, report) if rest else []) or dated


def _gives_way(clock: Clock, doubts: Doubts, samples: list[Sample], by_column: dict[int, Sample]) -> bool:
    """Return whether a column of numbers may tell the time better than this clock, which is written as a date."""
    if clock.parts or clock.form in CALENDARS:
        return False
    numbered = [one for one in samples if is_numbered_time(one)]
    is_coarse = any(doubts) or all(by_column[column].is_day for column in clock.columns)
    if is_coarse and any(epoch_unit(one.first_number) for one in numbered):
        return True
    return (any(doubts) and any(one.is_monotonic for one in numbered)) or (doubts.is_constant and doubts.is_unnamed)


def _dated(samples: list[Sample], by_column: dict[int, Sample], head: Block, settings: FileSettings) -> list[Clock]:
    """Return the whole times, each time of day with the nearest day, and the days alone where they may be meant."""
    times, numbers = list(filter(has_clock_text, samples)), [one for one in samples if one.kind == "number"]
    wholes = [Clock((one.column,)) for one in samples if one.kind == "both"]
    days = _days([one for one in samples if one not in times])
    needs_calendar = not days and all(any(_doubts(one, by_column)[:2]) for one in wholes)
    if needs_calendar and (calendar := named_calendar(numbers)):
        days = [calendar]
    clocks = [Clock((time.column,), "dateless") for time in times if time.kind == "clock" and not days]
    for time in times if days else []:
        clocks.append(with_clock_text(min(days, key=lambda day: abs(day.columns[-1] + 0.5 - time.column)), time))
    if all(_is_moment(time, by_column) for time in times):
        timed = (with_digits(day, samples, head, settings.time_unit, not settings.time_column) for day in days)
        clocks += islice(filter(None, timed), 1)
    if needs_calendar and not (days and clocks):
        clocks += islice((one for one in calendars_by_place(numbers) if _is_regular(one, head)), 1)
    timed_days = {clock.columns[:1] for clock in clocks if not _doubts(clock, by_column).is_moment}
    clocks = [one for one in wholes if one.columns not in timed_days] + clocks
    if all(_doubts(clock, by_column).is_moment for clock in clocks):
        clocks += [day for day in days if day.form in CALENDARS or by_column[day.columns[0]].kind == "date"]
        clocks += filter(None, (one.clock_by(MONTHS) for one in samples if _may_hold_months(one)))
    return [refined(clock, by_column, head) for clock in clocks]


def _days(samples: list[Sample]) -> list[Clock]:
    """Return the columns of dates. Those without a year, and a spreadsheet's days, need a name that says so."""
    named = [one for one in samples if one.is_named(words.TIME_NAME, words.DAY_NAME) and len(one.plain) > 2]
    dates = [one for one in samples if one.is_day] or [one for one in named if one.holds_mostly(YEARLESS)]
    serials = [Clock((one.column,), "serial") for one in named if one.has_days and one.is_whole]
    return [Clock((one.column,)) for one in dates] or serials


def _may_hold_months(sample: Sample) -> bool:
    return sample.kind == "text" and (not sample.column or sample.is_named(words.TIME_NAME, words.MONTH_NAME))


def _is_regular(clock: Clock, head: Block) -> bool:
    """Return whether nearly every one of the first rows has a time, one same step after the last."""
    top = head.part(0, SAMPLE_ROWS)
    has_commas = any(b"," in bytes_of(top.text(column)) for column in clock.number_columns)
    times = clock.read(top, Conventions(mark="," if has_commas else ".")).times
    steps = np.diff(times[times != NO_TIME])
    return bool(len(steps) > max(0.8 * len(top), 4) and steps.all() and (steps == np.median(steps)).mean() > EVEN)


def _doubts(clock: Clock, by_column: dict[int, Sample]) -> Doubts:
    first = by_column[clock.columns[0]]
    is_constant = len(clock.columns) == 1 and len(set(first.filled)) == 1 < len(first.filled)
    is_moment = any(_is_moment(by_column[column], by_column) for column in clock.columns)
    return Doubts(is_constant, is_moment, not (first.is_named(words.TIME_NAME) or clock.form in CALENDARS))


def _is_moment(time: Sample, by_column: dict[int, Sample]) -> bool:
    """Return whether a column tells when something happened within the row's period, such as the day's peak.

    Its name says so, or it stands apart from a column of dates that gives each row a day of its own.
    """
    if time.kind not in ("both", "clock") or time.is_day:
        return False
    if not time.is_named(words.TIME_NAME) and words.names_moment(time.name):
        return True
    left = by_column.get(time.column - 1)
    if time.kind == "both" and time.is_named(words.TIME_NAME) and not (left and words.names_moment(left.name)):
        return False
    days = [one for one in islice(by_column.values(), TRIED_COLUMNS) if one.column < time.column and one.is_day]
    days = [one for one in days if one.is_named(words.TIME_NAME, words.DAY_NAME) or not one.column]
    if not days or (time.kind == "clock" and days[-1].column == time.column - 1):
        return False
    return len(set(days[-1].filled)) == len(days[-1].filled) > 2 and len({cell[-8:] for cell in time.filled}) > 2


def _patterned(starts: list[Sample], head: Block, pattern: str) -> Clock:
    """Return the column that fits the pattern, alone or with the next. If none does, the likeliest is refused later."""
    form = "text" if re.search("%[djcx]", pattern) else "dateless"
    starts = sorted(starts, key=lambda one: not one.is_named(words.TIME_NAME))
    groups = [group for one in starts for group in ((one.column,), (one.column, one.column + 1))]
    clocks = [Clock(group, form, pattern=pattern) for group in groups if group[-1] < len(head.columns)]
    top = head.part(0, TRIED_ROWS)
    return next((one for one in clocks if (one.read(top, Conventions()).times != NO_TIME).any()), clocks[0])


def _named_order(sample: Sample) -> str | None:
    is_energy_plus = sample.name == "Date/Time" and "".join(sample.cells[:1])[5:7] == "  "  # It writes 07/14  18:00:00.
    return stated_order(sample.name) or stated_order(sample.unit) or ("mdy" if is_energy_plus else None)
