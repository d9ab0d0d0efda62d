"""Reads the stored readings."""

from collections.abc import Iterator, Sequence

import numpy as np

from connectors.store.packing import unpack_readings
from connectors.store.reader import LAST_TICK, RunReader
from monitor.arrays import Floats, Ints


def traces(run: RunReader, sensors: Sequence[int], start: int, end: int, most: int) -> tuple[Ints, Floats]:
    """Return the times from `start` to `end`, and the values as an array of [sensors, rows].

    If the span has more than about `most` rows, some ticks are left out.
    """
    step, period = run.info.settings["step"], run.info.period or 0
    times, values = [np.empty(0, np.int64)], [np.empty((len(sensors), 0))]
    for tick in run.sample(run.tick_at(start), run.tick_at(end) + 1, max(most // step, 50)):
        for rows, blob in run.database.execute("SELECT rows, readings FROM readings WHERE tick = ?", (tick,)):
            times.append(run.time_of(tick) - np.arange(rows)[::-1] * period)
            values.append(unpack_readings(blob, rows, sensors))
    all_times = np.concatenate(times)
    inside = np.flatnonzero((all_times >= start) & (all_times <= end))
    inside = inside[:: len(inside) // (2 * most) + 1]
    return all_times[inside], np.concatenate(values, axis=1).take(inside, axis=1)


def newest_rows(run: RunReader, most: int) -> Iterator[tuple[Ints, Floats]]:
    """Yield the times and the values of each of the last ticks, the oldest first.

    The values are an array of [sensors, rows]. Together, these ticks hold about `most` rows.
    """
    sql = "SELECT coalesce(min(tick), 0) FROM (SELECT tick FROM readings ORDER BY tick DESC LIMIT ?)"
    (first,) = run.database.execute(sql, (most // run.info.settings["step"] + 1,)).fetchone()
    for _, time, rows, readings in run.by_tick("rows, readings", "readings", first, LAST_TICK):
        yield time - np.arange(rows)[::-1] * (run.info.period or 0), unpack_readings(readings, rows)
