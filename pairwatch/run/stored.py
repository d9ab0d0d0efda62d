"""Opens a stored run as a recording, to be replayed."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from connectors.files.report import Report
from connectors.files.source import Recording
from connectors.store.reader import RunReader
from connectors.store.schema import DATABASE
from monitor.errors import InputError
from pairwatch.config import checked
from pairwatch.durations import format_duration
from pairwatch.live.pretraining import readings_of_run
from pairwatch.run.inputs import Input, tag_list_of
from pairwatch.settings import Settings

LIVE = (
    "A live run is replayed from the readings that it has kept, with its present settings. "
    "Its verdicts, and what it had learnt before those readings, play no part."
)


def run_among(paths: list[Path]) -> Path | None:
    """Return the run's folder, if that is what the paths name."""
    folder = paths[0].parent if paths and paths[0].name == DATABASE else paths[0] if paths else None
    return folder if folder and len(paths) == 1 and (folder / DATABASE).is_file() else None


def open_run(folder: Path, changes: Mapping[str, Any]) -> Input:
    """Open a stored run as an input. It keeps its own settings and tag list, except for the `changes`."""
    with RunReader(folder) as run:
        if not run.has_readings:
            raise InputError(f"The run in {folder} holds no readings. Give a recording, or a run that has some.")
        info = run.info
        report = Report(timezone=info.timezone, sensors=run.sensors, first=run.first_time, last=run.newest)
    if info.live:
        report.notice("live", LIVE)
    settings = checked(Settings, info.settings | {"period": format_duration(info.period or 0)} | dict(changes))
    report.units, span = dict(info.units), max(report.last - report.first, 1)
    chunks = ((one, (int(one.times[-1]) - report.first) / span) for one in readings_of_run(folder, {}))
    given = Input(f"The run in {folder}", Recording(chunks), settings, None, report, info.tag_list)
    return given if settings.tags is None else given.with_tags(tag_list_of(settings, report), report.sensors)
