"""A file's first rows, and what its columns seem to be for. It helps most where the file is refused."""

from contextlib import suppress
from pathlib import Path

from connectors.files.columns.header import SHOWN_ROWS
from connectors.files.columns.layout import find_layouts
from connectors.files.columns.names import column_names
from connectors.files.formats.containers import members
from connectors.files.formats.detection import tables
from connectors.files.reader import explained_errors
from connectors.files.report import Report
from connectors.files.settings import FileSettings
from monitor.errors import InputError


def first_look(path: Path, settings: FileSettings) -> Report:
    """Its `head`, `header_line` and `roles`, as far as they can be told."""
    report = Report(skips_bad_lines=True)
    with suppress(InputError), explained_errors(path):
        for member in members(path, settings.member):
            for table in tables(member, settings, report):
                if (block := next(table.blocks, None)) is None:
                    continue
                if not report.head:  # The format has no lines of its own.
                    top = block.part(0, SHOWN_ROWS)
                    rows = zip(*(top.text(column).to_pylist() for column in range(len(table.names))), strict=True)
                    report.head = [(0, table.names), *enumerate(map(list, rows), 1)]
                with suppress(InputError):
                    find_layouts(table, block, settings, report, {})
                report.roles = report.roles or dict.fromkeys(column_names(table.names), "value")
                return report
    return report
