"""The runs in a site's folder."""

from pathlib import Path

from connectors.store.lock import LOCK
from connectors.store.reader import RunReader
from connectors.store.schema import DATABASE
from monitor.errors import InputError


def is_run(folder: Path) -> bool:
    """A monitor that is starting has only its lock."""
    return (folder / DATABASE).exists() or (folder / LOCK).exists()


def units(site: Path) -> dict[str, Path]:
    """By name. Only these are ever opened, whatever an address says."""
    found = {}
    for folder in sorted(site.iterdir()) if site.is_dir() else ():
        try:
            if not folder.name.startswith(".") and folder.is_dir() and is_run(folder):
                found[folder.name] = folder
        except PermissionError:
            continue
    return found


def unit_of_run(site: Path, run_id: str) -> str | None:
    """A notification's link names its run, which does not know where it is served."""
    for name, folder in units(site).items():
        try:
            with RunReader(folder) as run:
                if run.info.id == run_id:
                    return name
        except InputError:
            continue
    return None
