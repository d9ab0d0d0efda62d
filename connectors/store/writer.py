"""Writes a run. Results, engine state and source position only ever change together."""

import logging
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Event, Thread
from typing import Self

import msgspec

from connectors.store.checkpoint import load_state
from connectors.store.damage import explained_damage, raise_if_damage
from connectors.store.disk import cannot_write
from connectors.store.info import RunInfo
from connectors.store.lock import beat, lock
from connectors.store.reader import read_info
from connectors.store.schema import DATABASE, FORMAT, SCHEMA, connect, format_of, open_existing
from monitor.errors import InputError
from monitor.state import State

LOG_BYTES, HELD_LOG_BYTES = 64 << 20, 256 << 20
PAGE_BYTES, LARGE_PAGE_BYTES, LARGE_PLANT = 4096, 65536, 500  # Large pages save a large plant system calls.

log = logging.getLogger(__name__)


class RunWriter:
    """Locks the folder at once, but leaves what is in it alone until the first transaction."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._lock = lock(folder)
        self._database: sqlite3.Connection | None = None
        self._closed, self._held_log_bytes = Event(), HELD_LOG_BYTES

    def __enter__(self) -> Self:
        Thread(target=beat, args=(self.folder, self._closed), daemon=True).start()
        return self

    def __exit__(self, _: object = None, error: object = None, __: object = None) -> None:
        self._closed.set()
        if self._database is not None:
            self._database.close()
        self._lock.close()
        raise_if_damage(self.folder, error)

    @property
    def exists(self) -> bool:
        return (self.folder / DATABASE).exists()

    @property
    def is_outdated(self) -> bool:
        """Tell whether the resumed run has an earlier format."""
        return self._database is not None and format_of(self._database) < FORMAT

    def resume(self) -> tuple[RunInfo, State]:
        """Go on with the run that is there. Without this call, the first transaction replaces it."""
        self._database = self._database or open_existing(self.folder, "rw")
        return read_info(self._database), load_state(self._database)

    @contextmanager
    def transaction(self, info: RunInfo) -> Iterator[sqlite3.Connection]:
        """Open a transaction that also writes `info` at its end. All of it becomes visible at once, or never."""
        with self.begin(info) as database:
            yield database
            write_info(database, info)

    @contextmanager
    def begin(self, info: RunInfo) -> Iterator[sqlite3.Connection]:
        """Open a transaction that does not write `info` by itself. Another thread may end it."""
        try:
            database = self._database = self._database or self._create(info)
            # In WAL mode, NORMAL can lose the last commits in a power cut but never breaks one. They are then redone.
            database.executescript(f"PRAGMA synchronous = NORMAL; PRAGMA journal_size_limit = {LOG_BYTES}")
            self._check_log(database)
            with explained_damage(self.folder), database:
                database.execute("BEGIN IMMEDIATE")
                yield database
        except (sqlite3.OperationalError, OSError) as error:
            raise cannot_write(self.folder, error) from error

    @contextmanager
    def amendment(self, new: RunInfo) -> Iterator[tuple[sqlite3.Connection, RunInfo]]:
        """Open a transaction on the live run. Yield it with the stored info, or with `new` if there is no run yet."""
        if self._database is None and self.exists:
            self._database = open_existing(self.folder, "rw")
        info = new if self._database is None else read_info(self._database)
        if not info.live:
            raise InputError(f"{self.folder} holds a replay.")
        with self.transaction(info) as database:
            yield database, info

    def fail(self, error: str) -> None:
        """Tell readers why the run ended. The last checkpoint stays as it is."""
        if self._database is not None:
            info = read_info(self._database)
            write_info(self._database, msgspec.structs.replace(info, status="failed", error=error))

    def _check_log(self, database: sqlite3.Connection) -> None:
        """Warn if another program's transaction makes the write-ahead log grow, and again each time that it doubles.

        That transaction cannot be ended from here.
        """
        wal = self.folder / f"{DATABASE}-wal"
        if wal.exists() and (size := wal.stat().st_size) > self._held_log_bytes:
            _, pages, copied = database.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchone()
            if (pages - copied) * database.execute("PRAGMA page_size").fetchone()[0] > self._held_log_bytes:
                self._held_log_bytes = 2 * size
                cause = "A program keeps a transaction open on the run. Close it, before the disk is full"
                log.warning("%s has grown to %d MB, which max_size does not count. %s.", wal, size >> 20, cause)

    def _create(self, info: RunInfo) -> sqlite3.Connection:
        # The file is built aside and moved into place, so that neither a reader nor a restart finds half a schema.
        draft = self.folder / "draft.sqlite"
        draft.unlink(missing_ok=True)
        database = sqlite3.connect(draft, isolation_level=None)
        page = LARGE_PAGE_BYTES if info.sensors >= LARGE_PLANT else PAGE_BYTES
        database.executescript(f"PRAGMA page_size = {page}; PRAGMA journal_mode = OFF; {SCHEMA}")
        write_info(database, RunInfo(id=info.id, source=info.source, live=info.live, settings=info.settings))
        database.execute("PRAGMA journal_mode = WAL")
        database.close()
        put_in_place(draft)
        return connect(self.folder, "rw")


def put_in_place(draft: Path) -> None:
    """Make the draft the run's database. The old log is deleted first, as it must not be applied to the new one."""
    for suffix in ("-wal", "-shm", "-journal"):
        draft.with_name(f"{DATABASE}{suffix}").unlink(missing_ok=True)
    draft.replace(draft.with_name(DATABASE))


def write_info(database: sqlite3.Connection, info: RunInfo) -> None:
    info.updated = time.time()
    database.execute("REPLACE INTO meta VALUES ('info', ?)", (msgspec.json.encode(info).decode(),))
