"""Reads a run, live or finished, without ever blocking its writer."""

import logging
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from functools import cached_property
from pathlib import Path
from time import time as now
from typing import Any, Self

import msgspec
import numpy as np
import pandas as pd

from connectors.store.damage import explained_damage, raise_if_damage
from connectors.store.info import RunInfo
from connectors.store.lock import LOCK, last_heartbeat
from connectors.store.packing import unpack_arms
from connectors.store.schema import DATABASE, format_of, open_existing
from monitor.arrays import Floats, Ints
from monitor.incidents.incident import Incident, Repeat
from monitor.incidents.trace import LINES, Trace
from monitor.pairs import arms_with, sensor_count
from monitor.scoreboard import Scoreboard

LAST_TICK = 2**62
PAGE_ROWS, PAGE_BYTES = 1000, 4 << 20
OLD_NAMES = {"ailing": "faulty", "ailments": "sensor_faults"}  # Formats 1 and 2 used these keys in the coverage.
TORN = (
    f"This looks like a copy of a live run's {DATABASE} without its log, so its newest results are missing. "
    "Copy a run with `pairwatch backup`."
)

log = logging.getLogger(__name__)


def read_info(database: sqlite3.Connection) -> RunInfo:
    (text,) = database.execute("SELECT value FROM meta WHERE key = 'info'").fetchone()
    info = msgspec.json.decode(text)
    coverage = info.get("coverage") and {OLD_NAMES.get(key, key): value for key, value in info["coverage"].items()}
    return msgspec.convert(info | {"coverage": coverage}, RunInfo, str_keys=True)


def read_incidents(database: sqlite3.Connection, where: str, *parameters: object) -> list[Incident]:
    """Return the incidents that match `where`, the oldest first. `where` is SQL over id, opened and closed."""
    rows = database.execute(f"SELECT json FROM incidents WHERE {where} ORDER BY id", parameters)
    return [msgspec.json.decode(text, type=Incident) for (text,) in rows]


class RunReader:
    """Reads the run as it was at one commit.

    Close it soon or call `end_snapshot`, because SQLite cannot trim its write-ahead log past an open snapshot.
    """

    def __init__(self, folder: Path) -> None:
        wal = folder / f"{DATABASE}-wal"
        has_log = wal.is_file() and wal.stat().st_size > 0
        self._folder, self._last_tick = folder, LAST_TICK
        with explained_damage(folder):
            self.database = open_existing(folder, "ro")
            try:
                self.database.execute("BEGIN")
                self.info, self.format = read_info(self.database), format_of(self.database)
            except Exception:
                self.database.close()
                raise
        self.may_be_torn = self.info.status == "running" and not has_log and not (folder / LOCK).exists()
        self.trouble = self.info.trouble(now(), last_heartbeat(folder))
        if self.may_be_torn:
            log.warning("%s: %s", folder, TORN)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object = None, error: object = None, __: object = None) -> None:
        self.database.close()
        raise_if_damage(self._folder, error)

    def end_snapshot(self) -> None:
        """Release the snapshot before a long read.

        The sensors and the ticks of `by_tick` stay as they are, and everything else may move on.
        """
        _, self._last_tick = self.sensors, self.span[1] if self.info.ticks else -1
        self.database.commit()

    def by_tick(self, columns: str, table: str, first: int, last: int) -> Iterator[tuple[Any, ...]]:
        """Yield each tick's number, its time and these columns, the last of which must be a blob.

        Rows are fetched in pages, so no query is open while the caller uses one.
        """
        sql = f"SELECT tick, time, {columns} FROM ticks JOIN {table} USING (tick) WHERE tick BETWEEN ? AND ? ORDER BY 1"
        while True:
            page, size, is_full = [], 0, False
            with closing(self.database.execute(sql, (first, min(last, self._last_tick)))) as rows:
                for row in rows:
                    page.append(row)
                    size += len(row[-1])
                    if is_full := size > PAGE_BYTES or len(page) == PAGE_ROWS:
                        break
            yield from page
            if not is_full:
                return
            first = self._next_kept(table, page[-1][0] + 1)

    def _next_kept(self, table: str, tick: int) -> int:
        (oldest,) = self.database.execute(f"SELECT min(tick) FROM {table}").fetchone()
        if oldest > tick:
            log.warning("The run dropped the %s of ticks %d to %d before they could be read.", table, tick, oldest - 1)
        return int(max(oldest, tick))

    @cached_property
    def sensors(self) -> list[str]:
        return [name for (name,) in self.database.execute("SELECT name FROM sensors ORDER BY id")]

    def query(self, sql: str, *parameters: object) -> pd.DataFrame:
        cursor = self.database.execute(sql, parameters)
        return pd.DataFrame(cursor.fetchall(), columns=[column[0] for column in cursor.description])

    def pulls(self, first: int = 0, last: int = LAST_TICK) -> Iterator[tuple[int, int, Ints, Floats]]:
        """Yield the number, time, arms and scores of each tick from `first` to `last`."""
        for tick, time, arms, scores in self.by_tick("arms, scores", "scores", first, last):
            yield tick, time, unpack_arms(arms), np.frombuffer(scores, "<f8")

    @cached_property
    def span(self) -> tuple[int, int]:
        """Return the first and the last stored tick. The run must have at least one."""
        first, last = self.database.execute(
            "SELECT (SELECT min(tick) FROM ticks), (SELECT max(tick) FROM ticks)"
        ).fetchone()
        return first, last

    def tick_at(self, time: int) -> int:
        """Return the last stored tick at or before `time`, or the first stored tick if there is none."""
        found = self.database.execute(
            "SELECT tick FROM ticks WHERE time <= ? ORDER BY time DESC, tick DESC", (int(time),)
        ).fetchone()
        return int(found[0]) if found else self.span[0]

    def ticks_between(self, start: int, end: int) -> tuple[int, int]:
        """Return the ticks at these two times, the lower number first.

        Where a clock was set back, the earlier time can have the later tick.
        """
        first, last = sorted((self.tick_at(start), self.tick_at(end)))
        return first, last

    def time_of(self, tick: int) -> int:
        """Return the tick's time. Count from the nearest stored tick up to it, since a clock may have been set back."""
        sql = "SELECT tick, time FROM ticks WHERE tick <= ? ORDER BY tick DESC"
        known, time = self.database.execute(sql, (max(int(tick), self.span[0]),)).fetchone()
        return int(time + (tick - known) * self.info.tick_period)

    @cached_property
    def oldest(self) -> int:
        """Return the earliest time of a stored tick."""
        return int(self.database.execute("SELECT min(time) FROM ticks").fetchone()[0])

    @cached_property
    def newest(self) -> int:
        """Return the latest time of a stored tick."""
        return int(self.database.execute("SELECT max(time) FROM ticks").fetchone()[0])

    @cached_property
    def has_readings(self) -> bool:
        return self.database.execute("SELECT 1 FROM readings").fetchone() is not None

    @cached_property
    def first_time(self) -> int:
        """Return the time of the oldest stored row."""
        is_whole = self.has_readings and not self.span[0]  # The first tick brings a whole window.
        return self.oldest - (int(self.info.settings["window"]) - 1) * (self.info.period or 0) * is_whole

    @cached_property
    def began(self) -> int:
        """Return the earliest time of which anything is known. Incidents are kept longer than the readings."""
        (opened,) = self.database.execute("SELECT min(opened) FROM incidents").fetchone()
        return self.first_time if opened is None else min(self.first_time, int(opened))

    def time_from(self, time: int) -> int:
        """Return `time`, or the time one window before the next tick if the run has a gap there."""
        (found,) = self.database.execute("SELECT min(time) FROM ticks WHERE time >= ?", (time,)).fetchone()
        rows = max(self.info.settings["window"], self.info.settings["step"])
        return time if found is None else max(time, int(found - rows * (self.info.period or 0)))

    def sample(self, first: int, last: int, most: int) -> list[int]:
        """Return the stored ticks from `first` to `last`, thinned evenly to `most` or fewer."""
        ticks = self.database.execute("SELECT tick FROM ticks WHERE tick BETWEEN ? AND ?", (first, last)).fetchall()
        return [tick for (tick,) in ticks[:: -(len(ticks) // -max(most, 1)) or 1]]

    def incidents(self, where: str = "1", *parameters: object) -> list[Incident]:
        return read_incidents(self.database, where, *parameters)

    def repeats(self, where: str = "1", *parameters: object) -> list[Repeat]:
        """Return the repeats that match `where`, the oldest first. `where` is SQL over the fields of a Repeat."""
        sql = f"SELECT * FROM repeats WHERE {where} ORDER BY number"
        return [Repeat(*row) for row in self.database.execute(sql, parameters)] if self.format > 3 else []

    def traces_of(self, incident: Incident) -> list[Trace]:
        """Return the incident's traces in the order of its suspects. An incident from format 1 has none."""
        sql, found = "SELECT times, lines FROM traces WHERE incident = ? AND sensor = ?", []
        for name in (suspect["sensor"] for suspect in incident.suspects):
            for times, lines in self.database.execute(sql, (incident.id, name)):
                values = np.frombuffer(lines, "<f8").reshape(len(LINES), -1)
                found.append(Trace(incident.id, name, np.frombuffer(times, "<i8"), values))
        return found

    def board(self, tick: int = LAST_TICK) -> Scoreboard:
        """Return every pair's latest score as of `tick`."""
        board, start = Scoreboard(), 0
        newest = "WHERE tick <= ? ORDER BY tick DESC LIMIT 1"
        if kept := self.database.execute(f"SELECT tick, scores, scored_at FROM boards {newest}", (tick,)).fetchone():
            start = kept[0] + 1
            board.scores = np.frombuffer(kept[1], "<f4").astype(np.float32)
            board.scored_at = np.frombuffer(kept[2], "<i8").astype(np.int64)
        for (pairs,) in self.database.execute(f"SELECT pairs FROM ticks {newest}", (tick,)):
            board.grow(pairs)
        for number, _, arms, scores in self.pulls(start, tick):
            board.post(number, arms, scores)
        self.post_undefined(board, start, tick)
        return board

    def post_undefined(self, board: Scoreboard, first: int, last: int) -> None:
        """Mark on the board the pairs that were known to be undefined in these ticks and have not been scored since.

        Call it after the pulls of these ticks have been posted.
        """
        sql = """SELECT tick, sensors, pairs FROM undefined JOIN ticks USING (tick)
                 WHERE tick BETWEEN ? AND ? ORDER BY tick DESC"""
        later = np.empty(0, np.int64)
        for tick, blob, pairs in self.database.execute(sql, (first, last)) if self.format > 2 else ():
            for arms in arms_with(np.setdiff1d(sensors := unpack_arms(blob), later), sensor_count(pairs)):
                is_older = board.scored_at[arms] < tick
                board.scores[arms] = np.where(is_older, np.nan, board.scores[arms])
                board.scored_at[arms] = np.maximum(board.scored_at[arms], tick)
            later = np.union1d(later, sensors)

    @cached_property
    def scored_from(self) -> int:
        """Return the first tick that still has its scores. Before it, only an occasional board is left."""
        return int(self.database.execute("SELECT min(tick) FROM scores").fetchone()[0])

    def part_of(self, table: str, column: str, tick: int, start: int, length: int) -> bytes:
        """Read some bytes of a blob without loading the rest. Beyond the blob's end, the result is empty."""
        with self.database.blobopen(table, column, tick, readonly=True) as blob:
            blob.seek(min(start, len(blob)))
            return blob.read(length)
