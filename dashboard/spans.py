"""Works out spans of a run's time, from the name of a preset or from typed times."""

import re
from dataclasses import dataclass

import pandas as pd

from connectors.store.choice import time_in
from dashboard.view import View
from monitor.errors import InputError
from monitor.readings import SECOND

HOUR = 3600 * SECOND
LATEST, LAST_NIGHT, WHOLE, TYPED = "Latest", "Last night", "All", "Typed"
LENGTHS = {"1 h": HOUR, "8 h": 8 * HOUR, "24 h": 24 * HOUR, "7 days": 168 * HOUR}
NIGHT_HOURS = 18, 6
TIME_OF_DAY = re.compile(r"\d{1,2}:\d\d(:\d\d)?")


@dataclass(frozen=True)
class Span:
    """Holds a span of time. Unless it `is_chosen` by the user, each page shows as much of it as suits the page."""

    start: int
    end: int
    is_chosen: bool


def presets(view: View) -> list[str]:
    return [LATEST, WHOLE] if view.is_counted else [LATEST, "1 h", "8 h", LAST_NIGHT, "24 h", "7 days", WHOLE]


def named(view: View, preset: str) -> Span:
    """Return the span of a preset. It counts back from the newest data, so that a recording has a last night too."""
    first, newest = view.first, view.info.newest or 0
    if preset == LAST_NIGHT:
        now, (evening, morning) = view.local([newest])[0], (pd.Timedelta(hours=hours) for hours in NIGHT_HOURS)
        day = now.normalize()  # Before morning, that is the night so far.
        return Span(
            time_in(day - pd.Timedelta(days=1) + evening, view.zone),
            min(time_in(day + morning, view.zone), newest),
            True,
        )
    return Span(max(newest - LENGTHS[preset], first) if preset in LENGTHS else first, newest, preset != LATEST)


def typed(view: View, text: str, before: int) -> int | None:
    """Read a typed time in the plant's zone, or return None if the text is not a time.

    A bare time of day means the last such time up to `before`.
    """
    text = text.strip()
    if view.is_counted:
        return (
            view.time_of_count(int(digits))
            if (digits := text.replace(",", "")).isdecimal() and len(digits) < 10
            else None
        )
    try:
        if TIME_OF_DAY.fullmatch(text):
            now = view.local([before])[0]
            moment = pd.Timestamp(f"{now:%Y-%m-%d} {text}")
            return time_in(moment - pd.Timedelta(days=int(moment > now)), view.zone)
        return time_in(text, view.zone)
    except (InputError, ValueError, OverflowError):
        return None


def typed_span(view: View, first: str, last: str) -> tuple[int, int] | None:
    """Read the fields From and To, or return None if either is not a time. An empty one is the run's start or end.

    A bare time of day in To is the first such time after From. One in From is the last such time up to a dated To, or
    else up to the newest data.
    """
    first, last, newest = first.strip(), last.strip(), view.info.newest or 0
    if first and TIME_OF_DAY.fullmatch(last) and not view.is_counted:
        start = typed(view, first, newest)
        end = None if start is None else _next_time_of_day(view, last, start)
    else:
        end = typed(view, last, newest) if last else newest
        start = typed(view, first, end or newest) if first else view.first
    return None if start is None or end is None else (start, end)


def _next_time_of_day(view: View, text: str, after: int) -> int | None:
    try:
        moment = pd.Timestamp(f"{view.local([after])[0]:%Y-%m-%d} {text}")
        times = (time_in(moment + pd.Timedelta(days=days), view.zone) for days in (0, 1))
        return next((time for time in times if time > after), None)
    except (InputError, ValueError, OverflowError):
        return None
