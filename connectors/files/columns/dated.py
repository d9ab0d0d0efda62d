"""Lists the ways in which a table's dates, calendars and times of day could be the time of its rows."""

from itertools import islice

import numpy as np

from connectors.files import words
from connectors.files.columns.calendar import calendars_by_place, named_calendar
from connectors.files.columns.moments import find_moments, is_named_moment
from connectors.files.columns.sample import SAMPLE_ROWS, Sample
from connectors.files.columns.time_numbers import EVEN
from connectors.files.columns.time_of_day import has_clock_text, refined, with_clock_text, with_digits
from connectors.files.settings import FileSettings
from connectors.files.table import Block
from connectors.files.times.clock import Clock
from connectors.files.times.conventions import Conventions
from connectors.files.times.dates import YEARLESS
from connectors.files.times.stamps import NO_TIME

MONTHS = ["%Y-%m", "%Y/%m", "%m/%Y", "%m-%Y", "%b %Y", "%B %Y", "%b-%Y"]
DOUBTFUL_MONTHS = ["%b-%y", "%b %y", "%m.%Y", "%Y%m"]  # These may be days or numbers, unless the name says otherwise.


def dated_clocks(by_column: dict[int, Sample], head: Block, settings: FileSettings) -> tuple[list[Clock], set[int]]:
    """Return the whole times, each time of day with the nearest day, and the days alone where they may be meant.

    The columns that only date a moment within the row are returned too.
    """
    samples = list(by_column.values())
    times, numbers = list(filter(has_clock_text, samples)), [one for one in samples if one.kind == "number"]
    wholes, days = [one for one in samples if one.kind == "both"], _days([one for one in samples if one not in times])
    lacks_days = all(is_named_moment(by_column[day.columns[0]]) for day in days)
    calendar = named_calendar(numbers) if lacks_days else None
    periods = [calendar] if calendar else list(filter(None, map(_months, samples))) if lacks_days else []
    moments = find_moments(by_column, days + periods)
    is_undated = lacks_days and all(one.column in moments or one.is_constant for one in wholes)
    if not is_undated:
        periods = []
    alone = periods + [day for day in days if by_column[day.columns[0]].kind == "date"]
    days += [one for one in periods if one.form != "ym" and not one.pattern]

    clocks = [Clock((time.column,), "dateless") for time in times if time.kind == "clock" and not days]
    for time in times if days else []:
        clocks.append(with_clock_text(min(days, key=lambda day: abs(day.columns[-1] + 0.5 - time.column)), time))
    if all(time.column in moments for time in times):
        timed = (with_digits(day, by_column, head, settings.time_unit, not settings.time_column) for day in days)
        clocks += islice(filter(None, timed), 1)
    if is_undated and not (days and clocks):
        known = set(calendar.columns if calendar else ())
        longer = (one for one in calendars_by_place(numbers) if set(one.columns) > known)
        clocks += islice((one for one in longer if _is_regular(one, by_column, head)), 1)
    timed_days = {clock.columns[0] for clock in clocks if moments.isdisjoint(clock.columns)}
    clocks = [Clock((one.column,)) for one in wholes if one.column not in timed_days] + clocks
    if not timed_days and (is_undated or all(one.column in moments for one in wholes)):
        clocks += alone
    return [refined(clock, by_column, head) for clock in clocks], moments


def _days(samples: list[Sample]) -> list[Clock]:
    """Return the columns of dates. Those without a year, and a spreadsheet's days, need a name that says so."""
    named = [one for one in samples if one.is_named(words.TIME_NAME, words.DAY_NAME) and len(one.plain) > 2]
    dates = [one for one in samples if one.is_day] or [one for one in named if one.holds_mostly(YEARLESS)]
    serials = [Clock((one.column,), "serial") for one in named if one.has_days and one.is_whole]
    return [Clock((one.column,)) for one in dates] or serials


def _months(sample: Sample) -> Clock | None:
    if sample.is_named(words.MONTH_NAME) and sample.filled:
        return sample.clock_by(MONTHS + DOUBTFUL_MONTHS)
    may_be = sample.kind == "text" and (not sample.column or sample.is_named(words.TIME_NAME))
    return sample.clock_by(MONTHS) if may_be else None


def _is_regular(clock: Clock, by_column: dict[int, Sample], head: Block) -> bool:
    """Return whether nearly every one of the first rows has a time, one same step after the last."""
    top = head.part(0, SAMPLE_ROWS)
    marks = {by_column[column].mark for column in clock.columns}
    times = clock.read(top, Conventions(mark="," if "," in marks else ".")).times
    steps = np.diff(times[times != NO_TIME])
    return bool(len(steps) > max(0.8 * len(top), 4) and steps.all() and (steps == np.median(steps)).mean() > EVEN)
