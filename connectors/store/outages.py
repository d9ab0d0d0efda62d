"""Finds the outages of a run, which are the times in which no sensor gave a reading."""

from collections.abc import Iterator
from itertools import islice, pairwise

import numpy as np

from connectors.store.packing import unpack_readings
from connectors.store.reader import RunReader
from monitor.arrays import Floats, extended

LEAST_ROWS = 5  # A few missing rows are routine.
MOST_TICKS, MOST_VALUES = 3000, 20_000_000  # These bound the search of a span for empty rows.
Period = tuple[int, int]


def outages(run: RunReader, start: int, end: int) -> list[Period]:
    """Return the first and the last time of each outage, in order, cut to the span and to what the run has kept.

    An outage has rows without any value, or no rows at all. It begins with the rows before those, in which every sensor
    only held its last value. In a long span, one that is shorter than a window may be missed.
    """
    if not run.has_readings or (start := max(start, run.first_time)) > (end := min(end, run.newest)):
        return []
    period, found = run.info.period or 1, list[Period]()
    reach = end + _held_rows(run) * period  # An outage shows only once the held values have run out.
    for time in sorted([*_after_the_ticks(run, start, reach), *_in_the_ticks(run, start, reach)]):
        if not found or time > found[-1][1]:
            found.append((_last_reading(run, time) + period, _next_reading(run, time) - period))
    long_enough = (one for one in found if one[1] - one[0] >= (LEAST_ROWS - 1) * period)
    return [(max(first, start), min(last, end)) for first, last in long_enough if first <= end and last >= start]


def between_outages(run: RunReader, start: int, end: int) -> list[Period]:
    """Return the parts of the span that lie outside the outages."""
    period = run.info.period or 1
    edges = pairwise([(0, start - period), *outages(run, start, end), (end + period, 0)])
    return [(before + period, after - period) for (_, before), (after, _) in edges if after - before >= 2 * period]


def _held_rows(run: RunReader) -> int:
    """Return for how many rows a value may have been held.

    A `hold` that the user has set is stored as text, so a generous allowance stands in for it.
    """
    return int(run.info.settings["window"]) * (10 if run.info.settings.get("hold") else 1) + 1


def _after_the_ticks(run: RunReader, start: int, end: int) -> list[int]:
    """Give a time in each stretch for which no tick was stored."""
    sql = """SELECT earlier + ?3 FROM (
                 SELECT tick, time, lag(time) OVER (ORDER BY time) AS earlier FROM ticks
                 WHERE time BETWEEN ?1 AND coalesce((SELECT min(time) FROM ticks WHERE time >= ?2), ?2)
             ) JOIN readings USING (tick) WHERE time - earlier > ?4 AND time - earlier > rows * ?3"""
    span = run.time_of(run.tick_at(start)), end
    return [time for (time,) in run.database.execute(sql, (*span, run.info.period, run.info.tick_period))]


def _in_the_ticks(run: RunReader, start: int, end: int) -> Iterator[int]:
    """Give the times of stored rows without any value."""
    most = min(MOST_TICKS, MOST_VALUES // (len(run.sensors) * run.info.settings["step"]))
    first, last = run.ticks_between(start, end)
    for tick in run.sample(first, last + 1, most):
        for _, time, rows, blob in run.by_tick("rows, readings", "readings", tick, tick):
            empty = np.flatnonzero(np.isnan(unpack_readings(blob, rows)).all(axis=0))
            yield from (time - (rows - 1 - row) * (run.info.period or 0) for row in empty.tolist())


def _next_reading(run: RunReader, time: int) -> int:
    with_values = (when for when, row in _rows_from(run, time, 1) if not np.isnan(row).all())
    return next(with_values, run.newest + (run.info.period or 1))


def _last_reading(run: RunReader, time: int) -> int:
    """Give the time of the last row before the outage at `time` that brought a new value."""
    with_values = ((when, row) for when, row in _rows_from(run, time, -1) if not np.isnan(row).all())
    last_rows = list(islice(with_values, _held_rows(run) + 1))
    news = (when for (when, row), (_, before) in pairwise(last_rows) if ((row != before) & ~np.isnan(row)).any())
    return next(news, last_rows[0][0] if last_rows else run.first_time - (run.info.period or 1))


def _rows_from(run: RunReader, time: int, direction: int) -> Iterator[tuple[int, Floats]]:
    """Give the stored rows beyond `time`, forwards with a `direction` of 1 and backwards with -1."""
    order = "time >= ?1 ORDER BY time"
    if direction < 0:
        order = "time <= coalesce((SELECT min(time) FROM ticks WHERE time >= ?1), ?1) ORDER BY time DESC"
    sql = f"SELECT time, rows, readings FROM ticks JOIN readings USING (tick) WHERE {order}"
    for last, rows, blob in run.database.execute(sql, (time,)):
        values = extended(unpack_readings(blob, rows), len(run.sensors), np.nan)
        for row in range(rows)[::direction]:
            when = last - (rows - 1 - row) * (run.info.period or 0)
            if (when - time) * direction > 0:
                yield when, values[:, row]
