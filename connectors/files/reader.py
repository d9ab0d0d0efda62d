"""Files as one recording.

All of them are read before the first reading is given out. So an error comes before any result, and the last line
has as much say as the first in how the others are read.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from zoneinfo import available_timezones

import pyarrow as pa

from connectors.files.columns.layout import find_layouts
from connectors.files.formats.containers import DAMAGE, members
from connectors.files.formats.detection import tables
from connectors.files.guesses import GuessedWrongError
from connectors.files.recording.context import Context
from connectors.files.recording.intake import Intake
from connectors.files.recording.sensors import Sensors
from connectors.files.recording.spool import Spool
from connectors.files.report import Report, listed, quoted
from connectors.files.settings import FileSettings
from connectors.files.source import Chunk
from connectors.files.table import Table
from monitor.errors import InputError, ServiceError


@dataclass(frozen=True)
class Contents:
    report: Report
    sensors: Sensors
    spool: Spool

    def chunks(self) -> Iterator[Chunk]:
        done = 0
        for times, sensors, values in self.spool.in_order():
            done += len(times)
            yield self.sensors.readings(times, sensors, values), done / self.spool.cells


def read_files(
    paths: Sequence[Path], settings: FileSettings, period: int | None = None, as_recorded: bool = False
) -> Contents:
    """Rows without times, or `as_recorded`, are `period` apart: by default a second."""
    context = Context.new(settings, period, as_recorded)
    while True:
        try:
            for path in paths:
                _read_file(path, context)
            return _settled(paths[0].name, context)
        except GuessedWrongError:
            context = context.again()


def _read_file(path: Path, context: Context) -> None:
    with explained_errors(path):
        for member in members(path, context.settings.member):
            for table in tables(member, context.settings, context.report):
                _read_table(table, context)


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


def _read_table(table: Table, context: Context) -> None:
    if (head := next(table.blocks, None)) is None:
        return
    layouts = find_layouts(table, head, context.settings, context.report)
    intakes = [Intake(table, layout, context) for layout in layouts if layout.values]
    table.hint.numeric = {column for layout in layouts for column in layout.values}
    for block in chain([head], table.blocks):
        for intake in intakes:
            intake.add(block)
        table.hint.mark = context.decimal.value if context.decimal.is_settled else ""
    for intake in intakes:
        intake.finish()


def _settled(name: str, context: Context) -> Contents:
    report, spool = context.report, context.spool
    if len(context.timed) > 1:
        raise InputError(f"{context.timed[True]} has times, and {context.timed[False]} has none. Give --time-column.")
    for question in (context.order, context.decimal, context.quality):
        question.check()
    spool.flush()
    context.sensors.settle(report)
    if not report.sensors:
        remedy = "Check the export, --exclude and --separator."
        raise InputError(" ".join([f"{name} holds no readings.", *report.notices.values(), remedy]))
    if context.decimal.value == ",":
        report.state("numbers", "decimal comma")
    if context.order.is_settled:
        report.state("dates", {"dmy": "day first", "mdy": "month first", "ymd": "year first"}[context.order.value])
    elif context.order.assumed:
        report.notice("dates", f"{context.order.assumed} is read with the day first. If not, give --date-order.")
    if report.timezone != "UTC" and report.timezone not in available_timezones():
        report.timezone = "UTC"
    report.timezone = context.settings.timezone or report.timezone
    report.first, report.last = spool.first, spool.last
    _notice_qualities(context)
    contents = Contents(report, context.sensors, spool)
    may_lose = context.settings.keep_last or context.as_recorded
    context.repeats.settle((readings for readings, _ in contents.chunks()), report, may_lose)
    return contents


def _notice_qualities(context: Context) -> None:
    if removed := context.removed:
        codes = ", ".join(f"{quoted(code)} {count:,}" for code, count in removed.most_common(8))
        loss = f"Bad quality makes gaps of {removed.total():,} readings: {codes}"
        context.report.notice("quality", f"{loss}. If they are good, give --good-quality, or --exclude the column.")
    if unknown := list(context.quality.unknown):
        remedy = "To drop them, name what is good with --good-quality"
        context.report.notice("status", f"Readings are kept where the status is {listed(unknown)}. {remedy}.")
