"""Tells a full disk from other trouble. SQLite often calls it an I/O error, or a file that cannot be opened."""

import errno
import sqlite3
from pathlib import Path
from tempfile import TemporaryFile

from monitor.errors import ServiceError

LEAST_ROOM_BYTES = 1 << 16  # SQLite needs half of it only to open a run.


def is_full(folder: Path, error: Exception) -> bool:
    if _code(error) in (sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN):
        try:  # Try a write, since the free space does not show a quota or a limit on the number of files.
            with TemporaryFile(dir=folder) as trial:
                trial.write(bytes(LEAST_ROOM_BYTES))
        except OSError as failure:
            error = failure
    return getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT) or _code(error) == sqlite3.SQLITE_FULL


def may_be_full(folder: Path, error: Exception) -> bool:
    return _code(error) == sqlite3.SQLITE_IOERR or is_full(folder, error)


def cannot_write(folder: Path, error: Exception) -> ServiceError:
    cause = "its disk is full. Make" if is_full(folder, error) else f"{error}. If its disk is full, make"
    return ServiceError(
        f"Cannot write to {folder}: {cause} room there, and lower --max-size if the run itself fills it. "
        "The run is whole up to its last checkpoint, from which `pairwatch run` goes on."
    )


def _code(error: Exception) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF
