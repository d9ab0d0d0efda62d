"""Reads a sensor's stored readings, together with what was expected of them at the time."""

from collections.abc import Iterable
from itertools import groupby, pairwise

import numpy as np

from connectors.store.reader import RunReader
from connectors.store.schema import has_table
from connectors.store.traces import traces
from monitor.arrays import Floats, Ints, Records
from monitor.incidents.normal.expectation import EXPECTATION, band, lead_in, no_expectations, not_below_zero
from monitor.incidents.normal.model import partners_of

WHOLE_ROWS, PIECES, PIECE_ROWS = 4000, 120, 10


def _unpacked(blobs: Iterable[bytes]) -> Records:
    """Decode stored expectations. One from before format 5 lacks the last fields, which are filled in as unknown."""
    unknown = no_expectations(1).tobytes()
    return np.frombuffer(b"".join(blob + unknown[len(blob) :] for blob in blobs), EXPECTATION)


def expectation_at(run: RunReader, sensor: int, tick: int) -> Records | None:
    """Return the sensor's expectation that was in force at `tick`, or None if it has none.

    For a tick in which the sensor was still being learnt for the first time, return the result of that learning.
    """
    if not has_table(run.database, "expectations"):
        return None
    for order in ("tick < ? ORDER BY tick DESC", "tick >= ? ORDER BY tick"):
        sql = f"SELECT data FROM expectations WHERE sensor = ? AND {order}"
        if found := run.database.execute(sql, (sensor, tick)).fetchone():
            return _unpacked([found[0]])
    return None


def first_expectation(run: RunReader, sensor: int, tick: int) -> Records | None:
    """Return the sensor's first expectation that has a band, was learnt from `tick` on, and is still kept."""
    sql = "SELECT data FROM expectations WHERE sensor = ? AND tick >= ? ORDER BY tick"
    rows = run.database.execute(sql, (sensor, tick)).fetchall() if has_table(run.database, "expectations") else ()
    return next((one for one in map(_unpacked, rows) if np.isfinite(one["above"][0])), None)


def expectations_before(run: RunReader, tick: int) -> Records:
    """Return for each sensor the expectation that was in force at `tick`."""
    found = no_expectations(len(run.sensors))
    sql = """SELECT (SELECT data FROM expectations WHERE sensor = id AND tick < ? ORDER BY tick DESC) FROM sensors"""
    rows = run.database.execute(sql, (tick,)) if has_table(run.database, "expectations") else ()
    known = _unpacked(data for (data,) in rows if data)
    found[known["sensor"]] = known
    return found


def expectations_between(run: RunReader, first: int, last: int) -> dict[int, Records]:
    """Return the expectations that were learnt from tick `first` to `last`, keyed by that tick and in its order."""
    sql = "SELECT tick, data FROM sensors CROSS JOIN expectations ON sensor = id AND tick BETWEEN ? AND ? ORDER BY tick"
    rows = run.database.execute(sql, (first, last)) if has_table(run.database, "expectations") else ()
    by_tick = groupby(rows, key=lambda row: row[0])
    return {tick: _unpacked(data for _, data in own) for tick, own in by_tick}


def readings_and_band(run: RunReader, sensor: int, start: int, end: int) -> tuple[Ints, Floats]:
    """Return the times, and an array of [4, times] with the reading, the expected value and the band's low and high.

    A long span is sampled in short pieces.
    """
    period = run.info.period or 1
    if (end - start) // period > WHOLE_ROWS:
        ticks = run.sample(run.tick_at(start) + 1, run.tick_at(end), PIECES)
        spans = [(time - (PIECE_ROWS - 1) * period, time) for time in map(run.time_of, ticks)]
    else:
        edges = [start, *_learnings(run, sensor, start, end), end + 1]
        spans = [(first, after - 1) for first, after in pairwise(edges)]
    pieces = [(np.empty(0, np.int64), np.empty((4, 0))), *(_piece(run, sensor, *span) for span in spans)]
    lines = np.hstack([lines for _, lines in pieces])
    lines[2] = not_below_zero(lines[2], lines[1], lines[0])
    return np.concatenate([times for times, _ in pieces]), lines


def _learnings(run: RunReader, sensor: int, start: int, end: int) -> list[int]:
    """Return the times within the span at which a new expectation of the sensor came into force."""
    if not has_table(run.database, "expectations"):
        return []
    sql = "SELECT time + 1 FROM expectations JOIN ticks USING (tick) WHERE sensor = ? AND time BETWEEN ? AND ?"
    return sorted(time for (time,) in run.database.execute(sql, (sensor, start, end - 1)))


def _piece(run: RunReader, sensor: int, start: int, end: int) -> tuple[Ints, Floats]:
    return readings_under(run, expectation_at(run, sensor, run.tick_at(start - 1) + 1), sensor, start, end)


def readings_under(
    run: RunReader, expectation: Records | None, sensor: int, start: int, end: int
) -> tuple[Ints, Floats]:
    """Return the same times and lines as `readings_and_band`, but with one expectation for the whole span.

    Some rows before `start` are read too, because the model may use the partners' earlier values.
    """
    sensors = [sensor, *(partners_of(expectation["model"][0]) if expectation is not None else ())]
    earlier = 0 if expectation is None else lead_in(expectation) * (run.info.period or 0)
    times, values = traces(run, sensors, start - earlier, end, 2 * WHOLE_ROWS)
    lines = np.full((3, len(times)), np.nan) if expectation is None else band(expectation, sensors, values)
    return times[times >= start], np.vstack([values[:1], lines])[:, times >= start]
