"""Adds results to a run, inside the caller's transaction."""

import sqlite3
from collections.abc import Sequence
from dataclasses import astuple

import msgspec
import numpy as np

from connectors.source import Unreadable
from connectors.store.packing import pack_arms, pack_readings
from connectors.store.renaming import follow_names
from monitor.arrays import Bytes, Floats, Ints, compiled
from monitor.pairs import sensor_count
from monitor.readings import BEGINNING
from monitor.results import Tick
from monitor.scoreboard import Scoreboard

UNREADABLE_KEPT = 1000
BOARDS_BETWEEN_BOARDS = 16  # A board is stored once the new scores and readings take this many times its size.


def add_sensors(database: sqlite3.Connection, names: Sequence[str], ticks: Sequence[Tick]) -> None:
    """Add the new rows to each sensor's counts. `changed` is the time of the last tick in which its value changed."""
    follow_names(database, names)
    if not ticks:
        return
    counts, status = np.zeros((len(names), 4), np.int64), np.zeros(len(names), np.int8)
    values, changed = np.full(len(names), np.nan), np.full(len(names), BEGINNING)
    for sensor, value in database.execute("SELECT id, value FROM sensors WHERE value IS NOT NULL"):
        values[sensor] = value
    for tick in ticks:
        if tick.rows is not None:
            _tally(tick.rows.values, tick.rows.status, tick.time, counts, status, values, changed)
    times = [None if time == BEGINNING else time for time in changed.tolist()]
    database.executemany(
        """INSERT INTO sensors VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT (id) DO UPDATE SET name = excluded.name,
           fresh = fresh + excluded.fresh, held = held + excluded.held, bad = bad + excluded.bad,
           silent = silent + excluded.silent, status = excluded.status, value = excluded.value,
           changed = coalesce(excluded.changed, changed)""",
        zip(range(len(names)), names, *counts.T.tolist(), status.tolist(), values.tolist(), times, strict=True),
    )


@compiled
def _tally(rows: Floats, states: Bytes, time: int, counts: Ints, status: Bytes, values: Floats, changed: Ints) -> None:
    for sensor in range(len(rows)):
        for row, value in enumerate(rows[sensor]):
            status[sensor] = states[sensor, row]
            counts[sensor, status[sensor]] += 1
            if not np.isnan(value) and value != values[sensor]:
                values[sensor], changed[sensor] = value, time


def add_ticks(database: sqlite3.Connection, ticks: Sequence[Tick]) -> None:
    for tick in ticks:
        played = tick.round
        counts = (len(played.arms), played.reward, played.reset, played.memory, played.pairs, played.strong)
        database.execute("INSERT INTO ticks VALUES (?, ?, ?, ?, ?, ?, ?, ?)", (tick.number, tick.time, *counts))
        blobs = (pack_arms(played.arms), played.scores.astype("<f8", copy=False).data)
        database.execute("INSERT INTO scores VALUES (?, ?, ?)", (tick.number, *blobs))
        if len(played.undefined):
            database.execute("INSERT INTO undefined VALUES (?, ?)", (tick.number, pack_arms(played.undefined)))
        if truth := played.truth:
            known = (len(truth.arms), truth.fresh, truth.by_chance, pack_arms(truth.arms))
            database.execute("INSERT INTO truth VALUES (?, ?, ?, ?, ?)", (tick.number, *known))
        if tick.rows is not None:
            readings = pack_readings(tick.rows.values)
            database.execute("INSERT INTO readings VALUES (?, ?, ?)", (tick.number, len(tick.rows), readings))
        if tick.expectations is not None:
            rows = ((int(one["sensor"]), tick.number, one.tobytes()) for one in tick.expectations)
            database.executemany("INSERT INTO expectations VALUES (?, ?, ?)", rows)
        if tick.nearness is not None:
            database.execute("INSERT INTO nearness VALUES (?, ?)", (tick.number, tick.nearness.tobytes()))
        database.executemany("REPLACE INTO repeats VALUES (?, ?, ?, ?, ?, ?, ?)", map(astuple, tick.repeats))
        for trace in tick.traces:
            lines = (trace.times.astype("<i8").tobytes(), trace.values.astype("<f8").tobytes())
            database.execute("REPLACE INTO traces VALUES (?, ?, ?, ?)", (trace.incident, trace.sensor, *lines))


def add_incidents(database: sqlite3.Connection, ticks: Sequence[Tick]) -> None:
    for incident in (incident for tick in ticks for incident in tick.incidents):
        row = (incident.id, incident.opened, incident.closed, msgspec.json.encode(incident).decode())
        database.execute("REPLACE INTO incidents VALUES (?, ?, ?, ?)", row)


def add_board(database: sqlite3.Connection, board: Scoreboard, coming: Sequence[Tick] = ()) -> None:
    """Now and then keep every pair's latest score, so that a reader need not go far back, and retention can cut.

    The board may be ahead of the stored ticks by those `coming` in this transaction.
    """
    tick, pulls, rows = database.execute(
        """SELECT max(tick), total(pulls), total(rows) FROM ticks LEFT JOIN readings USING (tick)
           WHERE tick > (SELECT coalesce(max(tick), -1) FROM boards)"""
    ).fetchone()
    for one in coming:
        tick, pulls, rows = one.number, pulls + len(one.round.arms), rows + len(one.rows or ())
    sensors = sensor_count(len(board))
    if tick is not None and 12 * pulls + 8 * sensors * rows >= BOARDS_BETWEEN_BOARDS * 12 * len(board):
        row = (tick, board.scores.astype("<f4", copy=False).data, board.scored_at.astype("<i8", copy=False).data)
        database.execute("INSERT INTO boards VALUES (?, ?, ?)", row)


def add_unreadable(database: sqlite3.Connection, messages: Sequence[Unreadable]) -> None:
    database.executemany("INSERT INTO unreadable VALUES (NULL, ?, ?, ?, ?, ?)", map(astuple, messages))
    database.execute("DELETE FROM unreadable WHERE id <= (SELECT max(id) FROM unreadable) - ?", (UNREADABLE_KEPT,))
