"""Bounding the store. The oldest ticks go, with their scores and readings, and incidents stay with their traces."""

import sqlite3
from dataclasses import dataclass


@dataclass(frozen=True)
class Retention:
    """`age` is nanoseconds of the readings' time, and `size` bytes. SQLite reuses the pages that this frees."""

    age: int | None
    size: int

    def apply(self, database: sqlite3.Connection) -> None:
        if self.age is not None:
            expired = "SELECT tick FROM ticks WHERE time <= (SELECT max(time) FROM ticks) - ? ORDER BY time DESC"
            if newest := database.execute(expired, (self.age,)).fetchone():
                _cut(database, "SELECT max(tick) FROM boards WHERE tick <= ?", newest[0])
        second_board = "SELECT min(tick) FROM boards WHERE tick > (SELECT min(tick) FROM ticks)"
        while _bytes_used(database) > self.size and _cut(database, second_board):
            pass


def _cut(database: sqlite3.Connection, board: str, *parameters: int) -> bool:
    """Cuts only at a stored board, which holds the scores that the remaining ticks build on."""
    (tick,) = database.execute(board, parameters).fetchone()
    if tick is not None:
        for table in ("ticks", "scores", "readings", "boards"):
            database.execute(f"DELETE FROM {table} WHERE tick < ?", (tick,))
    return tick is not None


def _bytes_used(database: sqlite3.Connection) -> int:
    names = ("page_count", "freelist_count", "page_size")
    pages, free, size = (int(database.execute(f"PRAGMA {name}").fetchone()[0]) for name in names)
    return (pages - free) * size
