"""Replays and runs as DataFrames."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from os import PathLike, fspath
from pathlib import Path
from tempfile import TemporaryDirectory
from weakref import finalize

import pandas as pd

from connectors.files.frame import read_frame
from connectors.files.report import Report
from connectors.files.settings import FileSettings as FileSettings
from connectors.files.source import Recording
from connectors.files.tag_list import tags_of_frame
from connectors.store.choice import Moment
from connectors.store.reader import RunReader
from connectors.store.tables import TABLES
from monitor.errors import InputError
from monitor.policies.change_detection.adwin import Adwin as Adwin
from pairwatch.analysis.chosen_tables import Sensors, expected_values, relationships
from pairwatch.run.inputs import Input, open_input, tag_list_of
from pairwatch.run.loop import Controls
from pairwatch.run.replay import replay_input
from pairwatch.settings import Settings


class _OfRun:
    """Keeps the run's folder out of `vars`, which has the tables alone."""

    __slots__ = ("_folder",)
    _folder: Path

    def __getstate__(self) -> dict[str, object]:
        return vars(self)

    def _open(self) -> RunReader:
        if not hasattr(self, "_folder"):
            raise InputError("These results have no run behind them. Get them from replay() or load().")
        return RunReader(self._folder)


@dataclass(frozen=True)
class Results(_OfRun):
    """A run's tables, with the columns of `pairwatch export`. The properties are worked out each time they are read.

    Sensors are names, globs or assets. A time without a zone is in the plant's.
    """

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
    tags: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def expected(self) -> pd.DataFrame:
        """Every reading beside its expected value. Of a large run, ask `expected_for` or `expected_chunks`."""
        return self.expected_for()

    def expected_for(self, sensors: Sensors = None, start: Moment = None, end: Moment = None) -> pd.DataFrame:
        return pd.concat(self.expected_chunks(sensors, start, end), ignore_index=True)

    def expected_chunks(
        self, sensors: Sensors = None, start: Moment = None, end: Moment = None
    ) -> Iterator[pd.DataFrame]:
        with self._open() as run:
            yield from expected_values(run, sensors, start, end)

    @property
    def relationships(self) -> pd.DataFrame:
        return self.relationships_for()

    def relationships_for(
        self, sensors: Sensors = None, start: Moment = None, end: Moment = None, against: str | None = None
    ) -> pd.DataFrame:
        with self._open() as run:
            return relationships(run, sensors, start, end, against)


def replay(
    recording: pd.DataFrame | str | PathLike[str] | Sequence[str | PathLike[str]],
    settings: Settings | None = None,
    *,
    reading: FileSettings | None = None,
    out: str | PathLike[str] | None = None,
    overwrite: bool = False,
    cluster: str | None = None,
    tags: pd.DataFrame | str | PathLike[str] | None = None,
) -> Results:
    """Run the monitor over files or a folder, or over a DataFrame with one column a sensor and NaN for a gap.

    `reading` settles what a file leaves open, and its `empty_cells="hold"` makes NaN hold the last value. With `out`,
    the run is also kept in that folder, for the dashboard. `cluster` is the address of a Dask scheduler, and `tags`
    a tag list.

    >>> frame = pd.DataFrame({"up": range(20), "down": range(0, -20, -1)})
    >>> replay(frame, Settings(window=10)).scores[["tick", "a", "b", "score"]]
       tick     a   b  score
    0     0  down  up   -1.0
    1     1  down  up   -1.0
    """
    settings, reading = settings or Settings(), reading or FileSettings()
    file = None if isinstance(tags, pd.DataFrame) else settings.tags if tags is None else fspath(tags)
    settings = settings.model_copy(update={"cluster": cluster or settings.cluster, "tags": file})
    if isinstance(recording, pd.DataFrame):
        given = _of_frame(recording, settings, reading)
    else:
        paths = [recording] if isinstance(recording, str | PathLike) else recording
        given = open_input([Path(path) for path in paths], settings, reading)
    if isinstance(tags, pd.DataFrame):
        given = given.with_tags(tags_of_frame(tags, given.report), _names(recording, given))
    for notice in given.report.notices.values():
        logging.getLogger(__name__).warning(notice)
    with ExitStack() as scratch:
        folder = Path(scratch.enter_context(TemporaryDirectory()) if out is None else out)
        replay_input(given, folder, overwrite, Controls())
        results = load(folder)
        finalize(results, scratch.pop_all().close)
        return results


def _names(recording: object, given: Input) -> list[str]:
    return list(map(str, recording.columns)) if isinstance(recording, pd.DataFrame) else given.report.sensors


def _of_frame(frame: pd.DataFrame, settings: Settings, reading: FileSettings) -> Input:
    report = Report()
    if unused := reading.model_dump(exclude_defaults=True, exclude={"missing", "empty_cells"}):
        report.notice("unused", f"Settings of files have no effect on a DataFrame: {', '.join(unused)}.")
    chunks = read_frame(frame, reading.missing, report, reading.empty_cells)
    given = Input("The DataFrame", Recording(chunks), settings, None, report)
    return given.with_tags(tag_list_of(settings, report), _names(frame, given))


def load(run: str | PathLike[str]) -> Results:
    """The results of a stored run, live or finished."""
    with RunReader(Path(run)) as reader:
        results = Results(**{name: pd.concat(table(reader), ignore_index=True) for name, table in TABLES.items()})
    object.__setattr__(results, "_folder", Path(run).absolute())
    return results
