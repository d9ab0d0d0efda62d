"""Opens what a command is given: a recording, or a matrix that was computed beforehand."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from zoneinfo import ZoneInfo

from connectors import bioliq
from connectors.files.matrix import Matrix, find_matrix
from connectors.files.reader import read_files
from connectors.files.report import Report
from connectors.files.settings import FileSettings
from connectors.files.source import Recording
from connectors.tag_lists.notices import matching_notices
from connectors.tag_lists.reader import read_tag_list
from monitor.engine import Engine
from monitor.errors import InputError
from monitor.matrix import MatrixEngine
from monitor.tags import Tag, Tags
from pairwatch.durations import parse_duration
from pairwatch.settings import Settings, engine_options


@dataclass(frozen=True)
class Input:
    name: str
    source: Recording
    settings: Settings
    matrix: Matrix | None = None
    report: Report = field(default_factory=Report)
    tag_list: Sequence[Tag] = ()

    def tags(self) -> Tags:
        return Tags(self.tag_list, self.report.units, ZoneInfo(self.report.timezone)).meet(self.report.sensors)

    def with_tags(self, lines: Sequence[Tag], names: Iterable[str]) -> "Input":
        """Return this input with a tag list, and report how the list matches `names`, which are the input's sensors."""
        for kind, notice in matching_notices(Tags(lines).meet(sensors := list(names)), sensors).items():
            self.report.notice(kind, notice)
        return replace(self, tag_list=lines)

    def engine(self) -> Engine | MatrixEngine:
        options = engine_options(self.settings)
        if self.matrix is None:
            return Engine(options, self.tags())
        return MatrixEngine(options, self.matrix.sensors, self.matrix.holds_rewards)

    def too_short(self, sensors: int, rows: int) -> InputError:
        """Make the error that says why this input gave no tick."""
        if sensors < 2:
            return InputError(f"{self.name} has readings of {sensors} sensors, and a pair needs two. Check it.")
        remedy = f"Try --window {window_for(rows)}" if rows >= 10 else "Give a longer recording"
        return InputError(f"{self.name} gives {rows} rows, fewer than the window of {self.settings.window}. {remedy}.")


def window_for(rows: int) -> int:
    return max(rows // 4, 10)


def open_input(paths: Sequence[Path], settings: Settings, reading: FileSettings) -> Input:
    """Several files are one recording."""
    if not paths:
        raise InputError("There is no file to read. Name at least one.")
    is_bioliq, name = settings.preset == "bioliq", paths[0].name
    if len(paths) > 1:
        name += f" and {len(paths) - 1} more"
        if reading.matrix:
            raise InputError("A matrix is one file. Name only one, or leave out --matrix.")
    elif matrix := find_matrix(paths[0], reading.matrix, is_bioliq):
        return Input(name, Recording(matrix.chunks()), settings, matrix)
    if is_bioliq and not reading.member:
        reading = reading.model_copy(update={"member": bioliq.RECORDING})
    period = parse_duration(settings.period) if settings.period else None
    lines = tag_list_of(settings, notes := Report())  # First, since a mistake in it should not take minutes to show.
    contents = read_files(paths, reading, period, settings.as_recorded)
    contents.report.notices |= notes.notices
    given = Input(name, Recording(contents.chunks()), settings, report=contents.report)
    return given.with_tags(lines, contents.report.sensors)


def tag_list_of(settings: Settings, report: Report) -> list[Tag]:
    return read_tag_list(Path(settings.tags), report) if settings.tags else []
