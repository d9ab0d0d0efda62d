"""Copies a run without stopping it."""

import logging
import sqlite3
import time
from contextlib import closing, suppress
from pathlib import Path

from connectors.export import write_csv
from connectors.store import tables
from connectors.store.actions import whole_log
from connectors.store.checkpoint import load_state
from connectors.store.damage import DamageError
from connectors.store.info import RunInfo
from connectors.store.lock import lock
from connectors.store.reader import RunReader, read_incidents
from connectors.store.schema import DATABASE
from connectors.store.writer import put_in_place, write_info
from monitor.errors import InputError, ServiceError

log = logging.getLogger(__name__)


def back_up(folder: Path, to: Path, overwrite: bool) -> RunInfo:
    """Copy the run in `folder` to `to`. An earlier copy stays until the new one is whole and has been checked."""
    with RunReader(folder) as run:
        if to.resolve() == folder.resolve():
            raise InputError("A run cannot be its own backup. Give another folder.")
        if (to / DATABASE).exists() and not overwrite:
            raise InputError(f"{to} already holds a run. Give another folder, or --overwrite to replace it.")
        with closing(lock(to, "folder")):
            draft = to / "draft.sqlite"
            try:
                _copy(run, draft)
                if (to / DATABASE).exists():
                    _save_later_actions(run, to)
                put_in_place(draft)
            except (sqlite3.Error, OSError) as error:  # On exit, the reader checks whether the cause is damage.
                raise ServiceError(f"Cannot copy the run to {to}: {error}. Check the room on its disk.") from error
            finally:
                with suppress(OSError):
                    draft.unlink()
        return run.info


def _save_later_actions(backup: RunReader, to: Path) -> None:
    """Write to a CSV file the actions that the run in `to` has and the backup lacks.

    What people did since the backup is in no stream, so it cannot be read again.
    """
    known = len(whole_log(backup.database))
    try:
        with RunReader(to) as replaced:
            later = next(tables.actions(replaced))[known:]
    except Exception:  # However broken the old run is, it must not prevent the restore.
        log.warning("The notes and actions in %s cannot be read. Any that the backup lacks are lost.", to)
        return
    if replaced.info.id == backup.info.id and len(later):
        path = to / f"actions-lost-{time.strftime('%Y%m%dT%H%M%SZ', time.gmtime())}.csv"
        with path.open("wb") as file:
            write_csv(iter([later]), file)
        log.warning("The backup lacks the last %d notes and actions. They are listed in %s.", len(later), path)


def _copy(run: RunReader, draft: Path) -> None:
    draft.unlink(missing_ok=True)
    with closing(sqlite3.connect(draft, isolation_level=None)) as copy:
        run.database.backup(copy)  # This copies in one step, inside the reader's transaction.
        run.end_snapshot()
        _check(copy)
        if run.info.status == "running":
            run.info.status = "stopped"
            write_info(copy, run.info)


def _check(copy: sqlite3.Connection) -> None:
    """Raise an error if the copy is damaged.

    A backup copies pages without looking at them. SQLite checks how they hang together, but not what a value holds, so
    the incidents and the checkpoint are read too.
    """
    if copy.execute("PRAGMA integrity_check(1)").fetchone() != ("ok",):
        raise DamageError("it fails SQLite's integrity check")
    read_incidents(copy, "1")
    load_state(copy)
