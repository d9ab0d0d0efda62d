"""The stored readings."""

from collections.abc import Iterator, Sequence

import numpy as np

from connectors.store.reader import RunReader
from monitor.arrays import Floats, Ints, extended

FEW_SENSORS = 16


def traces(run: RunReader, sensors: Sequence[int], start: int, end: int, most: int) -> tuple[Ints, Floats]:
    """The times from `start` to `end`, and the values as [sensors, rows]. Beyond `most` rows, ticks are left out."""
    step, period = run.info.settings["step"], run.info.period or 0
    times, values = [np.empty(0, np.int64)], [np.empty((len(sensors), 0))]
    for tick in run.sample(run.tick_at(start), run.tick_at(end) + 1, max(most // step, 50)):
        for (rows,) in run.database.execute("SELECT rows FROM readings WHERE tick = ?", (tick,)):
            times.append(run.time_of(tick) - np.arange(rows)[::-1] * period)
            values.append(_read(run, tick, rows, sensors))
    all_times = np.concatenate(times)
    inside = np.flatnonzero((all_times >= start) & (all_times <= end))
    inside = inside[:: len(inside) // (2 * most) + 1]
    return all_times[inside], np.concatenate(values, axis=1).take(inside, axis=1)


def newest_rows(run: RunReader, most: int) -> Iterator[tuple[Ints, Floats]]:
    """The times and [sensors, rows] of each of the last ticks, oldest first, which hold about `most` rows."""
    sql = """SELECT time, rows, readings FROM ticks JOIN readings USING (tick) WHERE tick >=
             (SELECT min(tick) FROM (SELECT tick FROM readings ORDER BY tick DESC LIMIT ?)) ORDER BY tick"""
    for time, rows, readings in run.database.execute(sql, (most // run.info.settings["step"] + 1,)):
        yield time - np.arange(rows)[::-1] * (run.info.period or 0), np.frombuffer(readings, "<f8").reshape(-1, rows)


def _read(run: RunReader, tick: int, rows: int, sensors: Sequence[int]) -> Floats:
    """A sensor that had not appeared yet is all gaps."""
    if len(sensors) <= FEW_SENSORS:
        parts = (run.part_of("readings", "readings", tick, 8 * rows * sensor, 8 * rows) for sensor in sensors)
        return np.array([extended(np.frombuffer(part, "<f8"), rows, np.nan) for part in parts])
    stored = np.frombuffer(run.part_of("readings", "readings", tick, 0, -1), "<f8").reshape(-1, rows)
    return extended(stored, max(sensors) + 1, np.nan).take(sensors, axis=0)
