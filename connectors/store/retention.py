"""Limits the store's size and age.

Old scores are deleted first, since the readings can give them again, and then the oldest ticks. Incidents stay, with
their traces.
"""

import sqlite3
from dataclasses import dataclass

SCORES_SHARE = 0.1  # The newest scores keep this share of the size. After that, readings are deleted too.
READINGS_PER_BOARD = 4  # Where scores are deleted, the readings between boards take this many times the size of one.
SCORE_BYTES = 9
# Each sensor keeps the expectation that is in force at the cut.
_SUPERSEDED = """DELETE FROM expectations WHERE (sensor, tick) IN (
    SELECT sensor, tick FROM sensors CROSS JOIN expectations ON sensor = id
    AND tick < (SELECT max(tick) FROM expectations WHERE sensor = id AND tick < ?)
)"""


@dataclass(frozen=True)
class Retention:
    """Deletes what is beyond an `age`, in nanoseconds of the readings' time, or a `size`, in bytes.

    SQLite reuses the pages that this frees.
    """

    age: int | None
    size: int

    def apply(self, database: sqlite3.Connection, tick_period: int) -> None:
        """Delete old results. Cut only at a stored board, which holds the scores that the remaining ticks build on."""
        while (tick := _board_after(database, "ticks")) is not None:
            is_full = _bytes_used(database) > self.size
            if is_full and self._thin(database):
                continue
            if not is_full and not self._has_expired(database, tick, tick_period):
                return
            for table in ("ticks", "scores", "undefined", "readings", "nearness", "boards"):
                database.execute(f"DELETE FROM {table} WHERE tick < ?", (tick,))
            database.execute(_SUPERSEDED, (tick,))

    def _thin(self, database: sqlite3.Connection) -> bool:
        """Drop the oldest scores, up to the next board.

        Return False instead if the rest would fall below their share.
        """
        if (tick := _board_after(database, "scores")) is None:
            return False
        pulls = _one(database, "SELECT total(pulls) FROM ticks WHERE tick >= ?", tick)
        if SCORE_BYTES * pulls < SCORES_SHARE * self.size:
            return False
        database.execute("DELETE FROM scores WHERE tick < ?", (tick,))
        earlier = "SELECT tick, length(scores) + length(scored_at) FROM boards WHERE tick < ? ORDER BY 1 DESC LIMIT 2"
        if len(boards := database.execute(earlier, (tick,)).fetchall()) == 2:
            (last, size), (kept, _) = boards
            between = "SELECT total(length(readings)) FROM readings WHERE tick > ? AND tick <= ?"
            if _one(database, between, kept, last) < READINGS_PER_BOARD * size:
                database.execute("DELETE FROM boards WHERE tick = ?", (last,))
        return True

    def _has_expired(self, database: sqlite3.Connection, tick: int, tick_period: int) -> bool:
        """Tell whether the tick has reached the age limit.

        Only time that was recorded counts, or a clock that jumps ahead would wipe the run.
        """
        if self.age is None or (_one(database, "SELECT max(tick) FROM ticks") - tick) * tick_period < self.age:
            return False
        return _one(database, "SELECT count(*) FROM ticks WHERE tick > ?", tick) * tick_period >= self.age


def _board_after(database: sqlite3.Connection, table: str) -> int | None:
    """Return the tick of the first board after the table's oldest tick, or None if there is none."""
    sql = f"SELECT min(tick) FROM boards WHERE tick > (SELECT min(tick) FROM {table})"
    return None if (tick := database.execute(sql).fetchone()[0]) is None else int(tick)


def _one(database: sqlite3.Connection, sql: str, *parameters: int) -> int:
    return int(database.execute(sql, parameters).fetchone()[0])


def _bytes_used(database: sqlite3.Connection) -> int:
    pages, free, size = (_one(database, f"PRAGMA {name}") for name in ("page_count", "freelist_count", "page_size"))
    return (pages - free) * size
