"""The tables on the chosen sheets of a workbook."""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import replace
from fnmatch import fnmatch
from itertools import chain, islice

from connectors.files.columns.header import HEAD_ROWS, find_header
from connectors.files.formats.sheets import Sheets
from connectors.files.report import Entry, Report, listed, quoted
from connectors.files.settings import FileSettings
from connectors.files.table import Block, Row, Table, batched
from monitor.errors import InputError


def read_workbook(
    file: str, kind: str, book: AbstractContextManager[Sheets], settings: FileSettings, report: Report
) -> Iterator[Table]:
    report.state("format", kind)
    with book as sheets:
        filled = [title for title, rows in sheets.items() if next(rows(), None)]
        chosen = [title for title in filled if title == settings.sheet or fnmatch(title, settings.sheet or "*")]
        if not chosen or (len(chosen) > 1 and not settings.sheet):
            held = listed(filled) or "nothing"
            raise InputError(f"{file} holds {held}. Choose with --sheet: a name, or '*' for all.")
        for title in chosen:
            yield _table(file, title, sheets[title](), settings, report)


def _table(file: str, sheet: str, rows: Iterator[Row], settings: FileSettings, report: Report) -> Table:
    name, head = f"{file}, sheet {quoted(sheet)}", list(islice(rows, HEAD_ROWS))
    width = max(len(cells) for _, cells in head)
    table, first = find_header(name, [(line, row + [""] * (width - len(row))) for line, row in head], settings, report)
    table.dialect.append(Entry("sheet", sheet, "No other sheet is filled."))
    body = batched(row for row in chain(head, rows) if row[0] >= first)
    return replace(table, sheet=sheet, blocks=(Block.from_rows(name, batch, width, report) for batch in body))
