"""Reads a span of time and a choice of a run's sensors, as a person gives them."""

import re
from collections.abc import Sequence
from datetime import datetime

import pandas as pd

from connectors.store.reader import RunReader
from monitor.errors import InputError
from monitor.readings import BEGINNING, END
from monitor.tags import Tag, Tags

Moment = str | datetime | None


def time_in(moment: str | datetime, zone: str) -> int:
    """Convert a moment to nanoseconds since 1970. A moment that names no time zone is in `zone`.

    A date such as 01/02/2018 could have its day and month either way round, and is refused.
    """
    try:
        if isinstance(moment, str) and not re.match(r"\d{4}-|\d{1,2} [A-Za-z]{3,9} \d{4}", moment.strip()):
            raise ValueError
        found = pd.Timestamp(moment)
        zoned = found if found.tzinfo else found.tz_localize(zone, ambiguous=False, nonexistent="shift_forward")
        return min(max(int(zoned.as_unit("ns").value), BEGINNING), END)
    except (ValueError, OverflowError):
        raise InputError(f"{moment!r:.60} is no time. Write it like 2024-03-14 08:30.") from None


def chosen_span(
    run: RunReader, start: Moment, end: Moment, zone: str | None = None, since: int | None = None
) -> tuple[int | None, int | None]:
    """Return the start and the end in nanoseconds, or None for one that is not given.

    The span must overlap what the run has kept. That is its readings or, if `since` is given, its results from that
    earlier time on.
    """
    first, last = (None if one is None else time_in(one, zone or run.info.timezone) for one in (start, end))
    if first is not None and last is not None and last < first:
        raise InputError(f"The span ends at {end}, before it starts at {start}. Swap the two.")
    if run.info.ticks:
        oldest, what = (run.first_time, "readings") if since is None else (since, "results")
        if (first or BEGINNING) > run.newest or (END if last is None else last) < oldest:
            kept = (pd.Timestamp(one, tz="UTC").tz_convert(zone or run.info.timezone) for one in (oldest, run.newest))
            span = "from {:%Y-%m-%d %H:%M} to {:%Y-%m-%d %H:%M %Z}".format(*kept)
            raise InputError(f"The run has {what} {span}. Choose a span there.")
    return first, last


def chosen_sensors(run: RunReader, wanted: str | Sequence[str] | None) -> list[int] | None:
    """Return the numbers of the sensors that `wanted` gives by name, glob or asset. None stands for all sensors."""
    if not wanted:
        return None
    known, found = run.info.tags(), set[int]()
    for one in [wanted] if isinstance(wanted, str) else wanted:
        marked = Tags([Tag(one, "chosen")])
        own = [n for n, name in enumerate(run.sensors) if marked[name].description or known[name].is_in(one)]
        if not own:
            raise InputError(f"The run has no sensor or asset {one!r:.80}. Its export of tags lists them.")
        found.update([run.sensors.index(one)] if one in run.sensors else own)
    return sorted(found)
