"""Reads files as one recording: it guesses a plan, follows it, and starts again whenever the rows correct it.

All files are read before the first reading is given out. So an error comes before any result, and the last line has as
much say as the first in how the others are read.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import chain, islice
from pathlib import Path

import pyarrow as pa

from connectors.files.columns.roles import find_layouts
from connectors.files.columns.sample import Sample
from connectors.files.explanation import explain, explain_table, tell_left_out, tell_outcome
from connectors.files.formats.containers import DAMAGE, members
from connectors.files.formats.detection import tables
from connectors.files.formats.folders import File, files_in
from connectors.files.names import column_names
from connectors.files.plan import Plan
from connectors.files.recording.contents import Contents, Origin
from connectors.files.recording.intake import Intake
from connectors.files.refusals import GuessedWrongError, NoRowsError, RefusalError, UndecidedError
from connectors.files.remedies import remedy_for
from connectors.files.report import SHOWN_COLUMNS, SHOWN_ROWS, Report, quoted
from connectors.files.review.files import review_files
from connectors.files.review.notation import NotationReview
from connectors.files.review.sensors import review_sensors
from connectors.files.review.table import TableReview
from connectors.files.settings import FileSettings
from connectors.files.table import Table
from monitor.errors import InputError, ServiceError


class UnreadError(InputError):
    """Refuses a recording. The `report` has its first rows and as much of the plan as was made, to be corrected."""

    report: Report


def read_files(
    paths: Sequence[Path], settings: FileSettings, period: int | None = None, as_recorded: bool = False
) -> Contents:
    """Rows without times, and those that are read `as_recorded`, are `period` apart, which is a second by default."""
    files = files_in(paths, settings.member, folders := Report())
    reader = _Reader(Contents(Plan.of(settings), period, as_recorded))
    try:
        reader.read(files)
    except InputError as error:
        message = str(error)
        if isinstance(error, RefusalError):
            message = f"{error.cause} {remedy_for(error, settings, reader.samples, reader.sensors_with)}."
            if len(files) > 1 and not reader.file.is_named:
                message += " To leave the file out, choose others with --member."
        unread = UnreadError(message)
        unread.report = explain(reader.contents, is_read=False)
        raise unread from error.__cause__
    tell_outcome(reader.contents)
    explain(reader.contents, is_read=True).notices |= folders.notices
    return reader.contents


@contextmanager
def explained_errors(path: Path) -> Iterator[None]:
    """Turn what can go wrong in reading a file into an error that names the cause."""
    try:
        yield
    except (*DAMAGE, NotImplementedError, UnicodeError, pa.ArrowInvalid) as error:
        raise InputError(f"{path} is damaged: {quoted(error)}. Copy or export it again.") from error
    except ServiceError:
        raise
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}. Check the name.") from error


class _Reader:
    """`file` and `samples` are those of the table that it has come to."""

    def __init__(self, contents: Contents, most_blocks: int | None = None) -> None:
        self.contents, self._most_blocks, self.samples = contents, most_blocks, list[Sample]()

    def read(self, files: list[File]) -> None:
        plan = self.contents.plan
        while True:
            self._notation = NotationReview(self.contents)
            with suppress(GuessedWrongError):
                for file in files:
                    self._read_file(file)
                if not plan.is_revised and not self._review_files():
                    return self._finish(files[0].path.name)
            plan.layouts, plan.left_out, plan.is_revised = [], {}, False
            self.contents = Contents(plan, self.contents.period, self.contents.as_recorded)

    def sensors_with(self, settings: FileSettings) -> int:
        """Count the sensors that the current file's first rows give with these settings, or 0 if they are refused."""
        trial = _Reader(Contents(Plan.of(settings), self.contents.period, self.contents.as_recorded), most_blocks=1)
        try:
            trial.read([self.file])
        except InputError as error:
            return 2 if isinstance(error, UndecidedError) else 0  # A further question has its own flag.
        report = trial.contents.report
        return 0 if "twins" in report.notices and not settings.keep_last else len(report.sensors)

    def _read_file(self, file: File) -> None:
        self.file, path, contents = file, file.path, self.contents
        with explained_errors(path):
            for member in members(path, self.file.glob):
                for table in islice(tables(member, contents.plan.settings, contents.report), self._most_blocks):
                    self._read_table(table, "/".join(filter(None, [str(path.absolute()), member.entry, table.sheet])))

    def _read_table(self, table: Table, path: str) -> None:
        contents, plan = self.contents, self.contents.plan
        if (head := next(table.blocks, None)) is None:
            return
        contents.origins.append(Origin(path))
        if not contents.report.head:  # The format has no lines of its own.
            contents.report.head = [(0, table.names), *enumerate(head.part(0, SHOWN_ROWS).rows(SHOWN_COLUMNS), 1)]
        contents.report.columns = contents.report.columns or column_names(table.names)
        layouts, self.samples = find_layouts(table, head, path, plan, contents.report)
        plan.layouts += layouts
        intakes = [Intake(table, layout, contents) for layout in layouts if layout.values]
        reviews = {one: TableReview(one, self.samples if len(layouts) == 1 else [], contents) for one in intakes}
        codes = {column for review in reviews.values() for column, own in review.labels.items() if own.has_codes}
        table.hint.numeric = {column for layout in layouts for column in layout.values} - codes
        for block in islice(chain([head], table.blocks), self._most_blocks):
            for intake, review in reviews.items():
                for read in intake.read(block, self._notation.check_times):
                    self._notation.check_values(intake, read)
                    review.add(read)
            table.hint.mark = plan.decimal.value if plan.decimal.is_settled else ""
        for intake, review in reviews.items():
            review.finish()
            if not plan.is_revised:
                intake.finish()
                explain_table(intake, contents)

    def _review_files(self) -> bool:
        contents = self.contents
        if len(contents.timed) > 1:
            raise InputError(
                f"{contents.timed[True]} has times, and {contents.timed[False]} has none. "
                "Leave one of them out, or count the rows of all with --time-column none."
            )
        self._notation.finish()
        contents.spool.flush()
        return review_files(contents)

    def _finish(self, name: str) -> None:
        contents, report = self.contents, self.contents.report
        review_sensors(contents)
        tell_left_out(contents)
        if not report.sensors:
            causes = [text for kind, text in report.notices.items() if text.startswith("Left out") or kind == "trailer"]
            raise NoRowsError(" ".join([f"{name} holds no readings.", *causes]))
        report.first, report.last = contents.spool.first, contents.spool.last
        may_lose = contents.plan.settings.keep_last or contents.as_recorded
        contents.repeats.settle((readings for readings, _ in contents.chunks()), report, may_lose)
