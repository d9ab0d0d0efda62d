"""Tells a damaged run from other trouble. SQLite finds damage only when it comes to read that page."""

import shlex
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import msgspec

from monitor.errors import InputError


class DamageError(sqlite3.DatabaseError):
    """What is stored makes no sense, though SQLite has not said so."""


class DamagedRunError(InputError):
    """Reports a damaged run in the same words, whichever command finds the damage."""


@contextmanager
def explained_damage(folder: Path) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise_if_damage(folder, error)
        raise


def raise_if_damage(folder: Path, error: object) -> None:
    """Raise DamagedRunError if `error`, which came from using the run in `folder`, shows that the run is damaged."""
    if not isinstance(error, Exception) or isinstance(error, DamagedRunError):
        return
    found = error.__cause__ if isinstance(error.__cause__, sqlite3.Error) else error
    is_bad_json = type(found) is msgspec.DecodeError
    code = getattr(found, "sqlite_errorcode", 0) & 0xFF
    if is_bad_json or isinstance(found, DamageError) or code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
        raise DamagedRunError(
            f"The run in {folder} is damaged ({found}). Check its disk, and then start a new run or restore a backup: "
            f"pairwatch backup BACKUP {shlex.quote(str(folder))} --overwrite"
        ) from error
