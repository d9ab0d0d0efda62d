"""Finds the runs in a site's folder."""

from pathlib import Path

from connectors.store.lock import LOCK
from connectors.store.reader import RunReader
from connectors.store.schema import DATABASE
from monitor.errors import InputError


def is_run(folder: Path) -> bool:
    """Tell whether the folder holds a run. A lock is enough, since a monitor that is starting has nothing else yet."""
    return (folder / DATABASE).exists() or (folder / LOCK).exists()


def units(site: Path) -> dict[str, Path]:
    """Return the folders of the site's runs by name. Only these are ever opened, whatever a URL says."""
    found = {}
    for folder in sorted(site.iterdir()) if site.is_dir() else ():
        try:
            if not folder.name.startswith(".") and folder.is_dir() and is_run(folder):
                found[folder.name] = folder
        except PermissionError:
            continue
    return found


def unit_of_run(site: Path, run_id: str) -> str | None:
    """Return the name of the unit that holds the run with this id, or None if there is none.

    A notification's link names only its run, because a run does not know where it is served.
    """
    for name, folder in units(site).items():
        try:
            with RunReader(folder) as run:
                if run.info.id == run_id:
                    return name
        except InputError:
            continue
    return None
