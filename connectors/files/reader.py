"""Files as one recording.

All of them are read before the first reading is given out. So an error comes before any result, and the last line
has as much say as the first in how the others are read.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import chain, islice
from pathlib import Path

import pyarrow as pa

from connectors.files.columns.layout import find_layouts
from connectors.files.formats.containers import DAMAGE, members
from connectors.files.formats.detection import tables
from connectors.files.formats.folders import File, files_in
from connectors.files.guesses import GuessedWrongError, UndecidedError
from connectors.files.recording.contents import Contents, settled
from connectors.files.recording.context import Context
from connectors.files.recording.intake import Intake
from connectors.files.recording.origins import Origin
from connectors.files.refusals import RefusalError
from connectors.files.remedies import remedy_for
from connectors.files.report import quoted
from connectors.files.settings import FileSettings
from connectors.files.table import Table
from monitor.errors import InputError, ServiceError


def read_files(
    paths: Sequence[Path], settings: FileSettings, period: int | None = None, as_recorded: bool = False
) -> Contents:
    """Rows without times, or `as_recorded`, are `period` apart: by default a second."""
    context = Context.new(settings, period, as_recorded)
    files, begun = files_in(paths, settings.member, context.notices), list[File]()
    try:
        return _read(files, context, begun)
    except RefusalError as refusal:
        remedy = remedy_for(refusal, settings, partial(_sensors_in_head, begun[-1], period, as_recorded))
        others = "" if begun[-1].is_named or len(files) == 1 else " To leave the file out, choose others with --member."
        raise InputError(f"{refusal.cause} {remedy}.{others}") from None


def _read(files: list[File], context: Context, begun: list[File], most_blocks: int | None = None) -> Contents:
    while True:
        try:
            for file in files:
                begun[:] = [file]
                _read_file(file, context, most_blocks)
            return settled(files[0].path.name, context)
        except GuessedWrongError:
            context = context.again()


def _sensors_in_head(file: File, period: int | None, as_recorded: bool, settings: FileSettings) -> int:
    context = Context.new(settings, period, as_recorded)
    try:
        report = _read([file], context, [], most_blocks=1).report
    except UndecidedError:  # A further question, which has its own flag.
        return 2
    except InputError:
        return 0
    return 0 if "twins" in report.notices and not settings.keep_last else len(report.sensors)


def _read_file(file: File, context: Context, most_blocks: int | None) -> None:
    with explained_errors(file.path):
        for member in members(file.path, file.glob):
            for table in islice(tables(member, context.settings, context.report), most_blocks):
                place = f"{file.path.absolute()}/{member.entry}/{table.sheet}".replace("//", "/").rstrip("/")
                _read_table(table, Origin(place), context, most_blocks)


@contextmanager
def explained_errors(path: Path) -> Iterator[None]:
    """Turns what can go wrong in reading a file into an error that names the cause."""
    try:
        yield
    except (*DAMAGE, NotImplementedError, UnicodeError, pa.ArrowInvalid) as error:
        raise InputError(f"{path} is damaged: {quoted(error)}. Copy or export it again.") from error
    except ServiceError:
        raise
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}. Check the name.") from error


def _read_table(table: Table, origin: Origin, context: Context, most_blocks: int | None) -> None:
    if (head := next(table.blocks, None)) is None:
        return
    context.origins.append(origin)
    found = context.findings.roles.get(tuple(table.names), {})
    layouts = find_layouts(table, head, context.settings, context.report, found)
    intakes = [Intake(table, layout, context) for layout in layouts if layout.values]
    table.hint.numeric = {column for layout in layouts for column in layout.values if column not in layout.codes}
    for block in islice(chain([head], table.blocks), most_blocks):
        for intake in intakes:
            intake.add(block)
        table.hint.mark = context.decimal.value if context.decimal.is_settled else ""
    for intake in intakes:
        intake.finish()
