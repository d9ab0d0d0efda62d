"""Excel workbooks (xlsx)."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from fnmatch import fnmatch
from itertools import chain, islice
from typing import Any

from connectors.files.columns.header import HEAD_ROWS, find_header
from connectors.files.formats.containers import Member
from connectors.files.formats.typed import as_cell
from connectors.files.limits import MAX_WORKBOOK_BYTES, check_unpacked
from connectors.files.report import Report, listed, quoted
from connectors.files.settings import FileSettings
from connectors.files.table import Block, Row, Table, batched
from monitor.errors import InputError


def read_workbook(member: Member, settings: FileSettings, report: Report) -> Iterator[Table]:
    import openpyxl  # Slow to load, and seldom needed.

    with zipfile.ZipFile(member.file) as archive:
        size = sum(entry.file_size for entry in archive.infolist())
    check_unpacked(member.name, size, member.packed_size, MAX_WORKBOOK_BYTES)
    report.state("format", "xlsx")
    with _guarded(member), warnings.catch_warnings(action="ignore"):  # It warns of styles that it does not know.
        book = openpyxl.load_workbook(member.file, read_only=True, data_only=True)
    with closing(book):
        filled = [
            sheet
            for sheet in book.worksheets
            if any(any(cells) for _, cells in islice(_rows(member, sheet), HEAD_ROWS))
        ]
        chosen = [
            sheet for sheet in filled if sheet.title == settings.sheet or fnmatch(sheet.title, settings.sheet or "*")
        ]
        if not chosen or (len(chosen) > 1 and not settings.sheet):
            held = listed([sheet.title for sheet in filled]) or "nothing"
            raise InputError(f"{member.name} holds {held}. Choose with --sheet: a name, or '*' for all.")
        for sheet in chosen:
            name = f"{member.name}, sheet {quoted(sheet.title)}"
            yield replace(_table(name, _rows(member, sheet), settings, report), sheet=sheet.title)


def _table(name: str, rows: Iterator[Row], settings: FileSettings, report: Report) -> Table:
    head = list(islice(rows, HEAD_ROWS))
    width = max(len(cells) for _, cells in head)
    header = find_header(
        name, [(line, cells + [""] * (width - len(cells))) for line, cells in head], settings.header_line, report
    )
    body = (row for row in chain(head, rows) if row[0] >= header.data_line)
    return Table(
        name, header.names, (Block.from_rows(name, batch, width, report) for batch in batched(body)), header.units
    )


def _rows(member: Member, sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some programs state a wrong size, which would cut the table short.
    with _guarded(member):
        for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
            yield line, [as_cell(value) for value in values]


@contextmanager
def _guarded(member: Member) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # openpyxl has no error of its own for damage.
        raise InputError(f"{member.name} is a damaged workbook. Save it again, as xlsx or CSV.") from error
