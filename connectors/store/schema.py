"""Defines the run format, and opens a database that has it.

Times are nanoseconds since 1970, and numbers are little-endian. The tables hold the following:

meta          a RunInfo as JSON: settings and their changes, the tag list, totals, status and the source's position
sensors       names and health, by number. The pair of sensors i < j is arm j * (j - 1) / 2 + i
scores        a tick's arms, ascending and packed by `packing`, and their scores as float64
undefined     the sensors whose pairs were undefined in a tick without a pull
truth         a tick's strong arms, their count, and how many are shown as strong (for a matrix or with --oracle)
readings      the rows that are new in a tick, as [sensors, rows] and packed by `packing`. NaN is a gap
boards        now and then, every pair's latest score (float32) and its tick (int64, -1 for never)
traces        each suspect's times (int64), and its five lines of the export (float64)
expectations  each sensor's EXPECTATION from a tick on. Before format 5, it ends with `above`
protection    one row, with each sensor's PROTECTION
nearness      every 30 rows or so, each sensor's NEARNESS
actions       the log of notes and actions: the one table that the dashboard writes
outbox        notifications that have not been delivered yet
unreadable    the last 1,000 messages that could not be read
state         a live run's checkpoint, as JSON values and arrays in parts of 4 MB. Nothing is pickled

Beside the database, `lock` keeps a second writer out, and files named `delivered.*` tell what was sent on a full disk.
"""

import sqlite3
from contextlib import suppress
from itertools import chain
from pathlib import Path

from connectors.store.disk import cannot_write, is_full, may_be_full
from monitor.errors import InputError

DATABASE = "run.sqlite"
APPLICATION_ID = int.from_bytes(b"pair")

TRACES = """CREATE TABLE traces (
    incident INTEGER NOT NULL, sensor TEXT NOT NULL, times BLOB NOT NULL, lines BLOB NOT NULL, UNIQUE (incident, sensor)
)"""
UNDEFINED = "CREATE TABLE IF NOT EXISTS undefined (tick INTEGER PRIMARY KEY, sensors BLOB NOT NULL)"
EXPECTATIONS = """CREATE TABLE expectations (
    sensor INTEGER NOT NULL, tick INTEGER NOT NULL, data BLOB NOT NULL, PRIMARY KEY (sensor, tick)
) WITHOUT ROWID"""
ACTIONS = """CREATE TABLE IF NOT EXISTS actions (
    deed TEXT NOT NULL, who TEXT NOT NULL, incident INTEGER, text TEXT NOT NULL, sensor TEXT, until INTEGER,
    time INTEGER NOT NULL, id INTEGER PRIMARY KEY, tick INTEGER
)"""
NEARNESS = "CREATE TABLE nearness (tick INTEGER PRIMARY KEY, data BLOB NOT NULL)"
PROTECTION = "CREATE TABLE protection (id INTEGER PRIMARY KEY, data BLOB NOT NULL)"
TRUTH = """CREATE TABLE truth (
    tick INTEGER PRIMARY KEY, available INTEGER NOT NULL, fresh INTEGER NOT NULL, by_chance REAL NOT NULL,
    arms BLOB NOT NULL
)"""
REPEATS = """CREATE TABLE repeats (
    incident INTEGER NOT NULL, sensor TEXT NOT NULL, start INTEGER NOT NULL, end INTEGER NOT NULL,
    reason TEXT NOT NULL, sentence TEXT NOT NULL, number INTEGER PRIMARY KEY
)"""

# Each step leads from a format to the next, the first from format 1. A new format adds one at the end.
UPGRADES = (
    (TRACES, EXPECTATIONS, ACTIONS),
    (UNDEFINED,),
    (REPEATS, NEARNESS, PROTECTION),
    (TRUTH, "DELETE FROM protection"),  # The stored promises were worked out from the old limits.
)
FORMAT = len(UPGRADES) + 1

SCHEMA = f"""
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT};
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE sensors (
    id INTEGER PRIMARY KEY, name TEXT NOT NULL, fresh INTEGER NOT NULL, held INTEGER NOT NULL, bad INTEGER NOT NULL,
    silent INTEGER NOT NULL, status INTEGER NOT NULL, value REAL, changed INTEGER
);
CREATE TABLE ticks (
    tick INTEGER PRIMARY KEY, time INTEGER NOT NULL, pulls INTEGER NOT NULL, reward INTEGER NOT NULL,
    reset INTEGER NOT NULL, memory INTEGER NOT NULL, pairs INTEGER NOT NULL, strong INTEGER NOT NULL
);
CREATE INDEX ticks_by_time ON ticks (time);
CREATE TABLE scores (tick INTEGER PRIMARY KEY, arms BLOB NOT NULL, scores BLOB NOT NULL);
CREATE TABLE readings (tick INTEGER PRIMARY KEY, rows INTEGER NOT NULL, readings BLOB NOT NULL);
CREATE TABLE boards (tick INTEGER PRIMARY KEY, scores BLOB NOT NULL, scored_at BLOB NOT NULL);
CREATE TABLE unreadable (
    id INTEGER PRIMARY KEY, topic TEXT NOT NULL, partition INTEGER NOT NULL, offset INTEGER NOT NULL,
    reason TEXT NOT NULL, sample BLOB NOT NULL
);
CREATE TABLE incidents (id INTEGER PRIMARY KEY, opened INTEGER NOT NULL, closed INTEGER, json TEXT NOT NULL);
CREATE TABLE outbox (id INTEGER PRIMARY KEY AUTOINCREMENT, target TEXT NOT NULL, key TEXT NOT NULL, body BLOB NOT NULL);
CREATE TABLE state (name TEXT NOT NULL, part INTEGER NOT NULL, data BLOB NOT NULL, UNIQUE (name, part));
{TRACES};
{EXPECTATIONS};
{ACTIONS};
{UNDEFINED};
{REPEATS};
{NEARNESS};
{PROTECTION};
{TRUTH};
"""


def format_of(database: sqlite3.Connection) -> int:
    return int(database.execute("PRAGMA user_version").fetchone()[0])


def has_table(database: sqlite3.Connection, name: str) -> bool:
    return database.execute("SELECT 1 FROM sqlite_master WHERE name = ?", (name,)).fetchone() is not None


def upgrade(database: sqlite3.Connection) -> None:
    """Bring the database to the present format, and delete its old state. Results stay as they are.

    Call it inside the transaction that stores the new state.
    """
    for statement in chain(*UPGRADES[format_of(database) - 1 :], ["DELETE FROM state"]):
        database.execute(statement)
    database.execute(f"PRAGMA user_version = {FORMAT}")


def connect(folder: Path, mode: str) -> sqlite3.Connection:
    """Open a connection that begins no transaction by itself. `mode` is SQLite's: ro, rw or rwc."""
    uri = f"{(folder / DATABASE).absolute().as_uri()}?mode={mode}"
    return sqlite3.connect(uri, uri=True, isolation_level=None, timeout=30, check_same_thread=False)


def open_existing(folder: Path, mode: str) -> sqlite3.Connection:
    if not (folder / DATABASE).is_file():
        raise InputError(f"There is no run in {folder}. Give the folder that --out named.")
    try:
        database, version = _opened(folder, mode)
    except sqlite3.DatabaseError as error:
        if mode != "ro" and may_be_full(folder, error):
            raise cannot_write(folder, error) from error
        remedy = "Its disk is full: make room" if is_full(folder, error) else "Check the file and its permissions"
        raise InputError(f"Cannot open the run in {folder}: {error}. {remedy}.") from error
    if version is not None and version <= FORMAT:
        return database
    database.close()
    if version is None:
        raise InputError(f"{folder / DATABASE} is not a pairwatch run. Give another folder.")
    raise InputError(f"The run in {folder} has format {version}, from a newer pairwatch. Upgrade to open it.")


def _opened(folder: Path, mode: str) -> tuple[sqlite3.Connection, int | None]:
    """Open the database, and return it with its format, or with None if it is not a run.

    Even to read, WAL writes an index beside the database, which a full disk or a read-only folder cannot take. So a
    reader falls back on ways that write nothing.
    """
    if mode != "ro":
        return _with_version(connect(folder, mode))
    with suppress(sqlite3.OperationalError):
        return _with_version(connect(folder, "ro"))
    try:
        return _with_version(connect(folder, "ro&readonly_shm=1"))  # The index is then built in memory.
    except sqlite3.OperationalError:
        if (log := folder / f"{DATABASE}-wal").exists() and log.stat().st_size:
            raise
    return _with_version(connect(folder, "ro&immutable=1"))


def _with_version(database: sqlite3.Connection) -> tuple[sqlite3.Connection, int | None]:
    try:
        (application,) = database.execute("PRAGMA application_id").fetchone()
        return database, format_of(database) if application == APPLICATION_ID else None
    except sqlite3.Error:
        database.close()
        raise
