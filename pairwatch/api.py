"""Replays and runs as DataFrames."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from connectors.files.frame import read_frame
from connectors.files.report import Report
from connectors.files.settings import FileSettings as FileSettings
from connectors.files.source import Recording
from connectors.store.reader import RunReader
from connectors.store.tables import TABLES
from monitor.policies.change_detection.adwin import Adwin as Adwin
from pairwatch.run.inputs import Input, open_input
from pairwatch.run.loop import Controls
from pairwatch.run.replay import replay_input
from pairwatch.settings import Settings


@dataclass(frozen=True)
class Results:
    """A run's tables, with the columns of `pairwatch export`."""

    scores: pd.DataFrame
    ticks: pd.DataFrame
    incidents: pd.DataFrame
    traces: pd.DataFrame = field(default_factory=pd.DataFrame)
    changes: pd.DataFrame = field(default_factory=pd.DataFrame)
    actions: pd.DataFrame = field(default_factory=pd.DataFrame)
    verdicts: pd.DataFrame = field(default_factory=pd.DataFrame)
    repeats: pd.DataFrame = field(default_factory=pd.DataFrame)
    deviations: pd.DataFrame = field(default_factory=pd.DataFrame)
    protection: pd.DataFrame = field(default_factory=pd.DataFrame)


def replay(
    recording: pd.DataFrame | str | PathLike[str] | Sequence[str | PathLike[str]],
    settings: Settings | None = None,
    *,
    reading: FileSettings | None = None,
    out: str | PathLike[str] | None = None,
    overwrite: bool = False,
    cluster: str | None = None,
) -> Results:
    """Run the monitor over files or a folder, or over a DataFrame with one column a sensor and NaN for a gap.

    `reading` settles what a file leaves open, and its `empty_cells="hold"` makes NaN hold the last value. With `out`,
    the run is also kept in that folder, for the dashboard. `cluster` is the address of a Dask scheduler.

    >>> frame = pd.DataFrame({"up": range(20), "down": range(0, -20, -1)})
    >>> replay(frame, Settings(window=10)).scores[["tick", "a", "b", "score"]]
       tick     a   b  score
    0     0  down  up   -1.0
    1     1  down  up   -1.0
    """
    settings, reading = settings or Settings(), reading or FileSettings()
    settings = settings.model_copy(update={"cluster": cluster or settings.cluster})
    if isinstance(recording, pd.DataFrame):
        given = _of_frame(recording, settings, reading)
    else:
        paths = [recording] if isinstance(recording, str | PathLike) else recording
        given = open_input([Path(path) for path in paths], settings, reading)
    for notice in given.report.notices.values():
        logging.getLogger(__name__).warning(notice)
    with TemporaryDirectory() as scratch:
        folder = Path(scratch if out is None else out)
        replay_input(given, folder, overwrite, Controls())
        return load(folder)


def _of_frame(frame: pd.DataFrame, settings: Settings, reading: FileSettings) -> Input:
    report = Report()
    if unused := reading.model_dump(exclude_defaults=True, exclude={"missing", "empty_cells"}):
        report.notice("unused", f"Settings of files have no effect on a DataFrame: {', '.join(unused)}.")
    chunks = read_frame(frame, reading.missing, report, reading.empty_cells)
    return Input("The DataFrame", Recording(chunks), settings, None, report)


def load(run: str | PathLike[str]) -> Results:
    """The results of a stored run, live or finished."""
    with RunReader(Path(run)) as reader:
        return Results(**{name: pd.concat(table(reader), ignore_index=True) for name, table in TABLES.items()})
