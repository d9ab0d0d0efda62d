"""Bounding the store. The oldest ticks go, with their scores and readings, and incidents stay with their traces."""

import sqlite3
from dataclasses import dataclass

# Each sensor keeps the expectation that is in force at the cut.
_SUPERSEDED = """DELETE FROM expectations WHERE (sensor, tick) IN (
    SELECT sensor, tick FROM sensors CROSS JOIN expectations ON sensor = id
    AND tick < (SELECT max(tick) FROM expectations WHERE sensor = id AND tick < ?)
)"""


@dataclass(frozen=True)
class Retention:
    """`age` is nanoseconds of the readings' time, and `size` bytes. SQLite reuses the pages that this frees."""

    age: int | None
    size: int

    def apply(self, database: sqlite3.Connection, tick_period: int) -> None:
        """Cuts only at a stored board, which holds the scores that the remaining ticks build on."""
        second_board = "SELECT min(tick) FROM boards WHERE tick > (SELECT min(tick) FROM ticks)"
        while (tick := database.execute(second_board).fetchone()[0]) is not None:
            if _bytes_used(database) <= self.size and not self._has_expired(database, tick, tick_period):
                return
            for table in ("ticks", "scores", "readings", "boards"):
                database.execute(f"DELETE FROM {table} WHERE tick < ?", (tick,))
            database.execute(_SUPERSEDED, (tick,))

    def _has_expired(self, database: sqlite3.Connection, tick: int, tick_period: int) -> bool:
        """Only time that was recorded counts, or a clock that jumps ahead would wipe the run."""
        (newest,) = database.execute("SELECT max(tick) FROM ticks").fetchone()
        if self.age is None or (newest - tick) * tick_period < self.age:
            return False
        (later,) = database.execute("SELECT count(*) FROM ticks WHERE tick > ?", (tick,)).fetchone()
        return bool(later * tick_period >= self.age)


def _bytes_used(database: sqlite3.Connection) -> int:
    names = ("page_count", "freelist_count", "page_size")
    pages, free, size = (int(database.execute(f"PRAGMA {name}").fetchone()[0]) for name in names)
    return (pages - free) * size
