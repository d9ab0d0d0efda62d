"""Allows only one writer for each run, and shows whether that writer is alive."""

import os
import sqlite3
from contextlib import suppress
from pathlib import Path
from threading import Event

from connectors.store.disk import is_full
from connectors.store.info import MISSED_HEARTBEAT_SECONDS
from monitor.errors import InputError, ServiceError

LOCK = "lock"
HEARTBEAT_SECONDS = 2


def lock(folder: Path, given_as: str = "--out") -> sqlite3.Connection:
    """Lock the folder until the returned connection is closed.

    SQLite's file lock is portable, and is released when its process dies.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        holder = sqlite3.connect(folder / LOCK, isolation_level=None, timeout=0)
        holder.execute("PRAGMA journal_mode = OFF")
        holder.execute("BEGIN EXCLUSIVE")
    except (OSError, sqlite3.Error) as error:
        code = getattr(error, "sqlite_errorcode", None)
        if code == sqlite3.SQLITE_BUSY:
            raise InputError(
                f"Another pairwatch is writing to {folder}. Stop it, or give another {given_as}."
            ) from None
        if code == sqlite3.SQLITE_NOTADB:  # Nobody can hold a damaged lock.
            with suppress(OSError):
                holder.close()
                os.truncate(folder / LOCK, 0)
                return lock(folder, given_as)
        if is_full(folder, error):
            raise ServiceError(f"Cannot write to {folder}: its disk is full. Make room there.") from error
        raise InputError(f"Cannot write to {folder}: {error}. Give another {given_as}, where you can write.") from error
    return holder


def beat(folder: Path, stop: Event) -> None:
    """Keep updating the lock file's time until `stop` is set. Opening the file would release the lock."""
    while True:
        with suppress(OSError):
            os.utime(folder / LOCK)
        if stop.wait(HEARTBEAT_SECONDS):
            return


def has_died(folder: Path, now: float) -> bool:
    """Tell whether a monitor has taken the folder, and no longer gives a sign of life."""
    return 0 < last_heartbeat(folder) < now - MISSED_HEARTBEAT_SECONDS


def last_heartbeat(folder: Path) -> float:
    with suppress(OSError):
        return (folder / LOCK).stat().st_mtime
    return 0.0
