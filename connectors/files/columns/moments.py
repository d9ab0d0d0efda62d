"""Tells the columns that date something within a row's period, such as the day's peak, from the row's own time."""

import re

from connectors.files import words
from connectors.files.columns.sample import Sample, repeats
from connectors.files.columns.time_of_day import has_clock_text
from connectors.files.times.clock import Clock
from connectors.files.times.stamps import SPAN

LEAST_ROWS, MOST_SHIFTS = 3, 4


def is_named_moment(sample: Sample) -> bool:
    return words.names_moment(sample.name) and not sample.is_named(words.TIME_NAME)


def find_moments(by_column: dict[int, Sample], periods: list[Clock]) -> set[int]:
    """A moment's name says so, or it comes after one of the `periods` that gives each row its own day or month."""
    times = [one for one in by_column.values() if one.is_time or has_clock_text(one)]
    moments = {one.column for one in times if is_named_moment(one)}
    for period in (one for one in periods if moments.isdisjoint(one.columns)):
        later = [one for one in times if one.column > max(period.columns) and _is_event(one, period, by_column)]
        if later and _is_rows_own([by_column[column] for column in period.columns], by_column, times):
            moments.update(one.column for one in later)
    return moments


def _is_event(time: Sample, period: Clock, by_column: dict[int, Sample]) -> bool:
    """A time of day that is plainly named belongs to the date on its left, and a whole time stands for itself."""
    is_plain = time.is_named(words.TIME_NAME) or bool(words.SAMPLED_HINT.search(time.name))
    if time.kind == "both":
        left = by_column.get(time.column - 1)
        is_own = is_plain and not (left and words.names_moment(left.name))
    else:
        is_own = (is_plain or not time.name) and time.column == max(period.columns) + 1
    # A few shifts start at the same times every day.
    varies = len({cell[-8:] for cell in time.filled}) >= max(LEAST_ROWS, min(len(time.filled) // 2, MOST_SHIFTS + 1))
    return varies and not (is_own or time.is_day or any(re.search(SPAN, cell) for cell in time.judged))


def _is_rows_own(period: list[Sample], by_column: dict[int, Sample], times: list[Sample]) -> bool:
    """Several meters may each have a row for the same day."""
    first = period[0]
    is_named = first.is_named(words.TIME_NAME, words.DAY_NAME, words.MONTH_NAME) or words.TIME_HINT.search(first.name)
    if not (is_named or len(period) > 1 or not first.column):
        return False
    labels = [one for one in by_column.values() if one.kind == "text" and one not in times + period]
    labels = [one for one in labels if 2 * len(set(one.cells)) <= len(one.cells)]
    has_periods = len(set(zip(*(one.cells for one in period), strict=True))) >= LEAST_ROWS
    return has_periods and not repeats(period + labels)
