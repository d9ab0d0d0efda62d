"""CSV in all its dialects."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, groupby, islice

from connectors.files import words
from connectors.files.columns.header import HEAD_ROWS, find_header
from connectors.files.formats.blocks import parsed
from connectors.files.formats.decoding import Piece
from connectors.files.formats.separators import SEPARATORS, find_separator, split_rows
from connectors.files.limits import MAX_LINE_BYTES, check_columns
from connectors.files.report import Entry, Report, quoted
from connectors.files.settings import SPELT_SEPARATORS, FileSettings
from connectors.files.table import Row, Table

FIRST_BYTES = 1 << 18
FILLED_LINE = re.compile(rb'[^\s,;|"][^\n]*')
INFLUX_HEADER = re.compile(rb"^,?result,table,", re.MULTILINE)


def read_delimited(file: str, pieces: Iterator[Piece], settings: FileSettings, report: Report) -> Iterator[Table]:
    head = _gathered(pieces)
    pieces = chain([head], pieces)
    if not INFLUX_HEADER.search(head[1], 0, 1 << 16):
        yield _table(file, pieces, settings, report)
        return
    for number, section in groupby(_sections(pieces), key=lambda pair: pair[0]):
        if number:
            yield _table(file, (piece for _, piece in section), settings, report)


def _gathered(pieces: Iterator[Piece]) -> Piece:
    """Return enough of the start to judge the table by."""
    first, data = next(pieces, (1, b""))
    while len(data) < 2 * MAX_LINE_BYTES and not _end_of_head(data) and (more := next(pieces, None)):
        data += more[1]
    return first, data


def _end_of_head(data: bytes) -> int | None:
    """Return where the first rows end, or None if there are too few. Empty rows do not count."""
    return next((line.end() for line in islice(FILLED_LINE.finditer(data), HEAD_ROWS - 1, None)), None)


def _sections(pieces: Iterator[Piece]) -> Iterator[tuple[int, Piece]]:
    """InfluxDB starts a new header wherever the columns change."""
    number = 0
    for line, data in pieces:
        start = 0
        for match in INFLUX_HEADER.finditer(data):
            yield number, (line, data[start : match.start()])
            number, line, start = number + 1, line + data.count(b"\n", start, match.start()), match.start()
        yield number, (line, data[start:])


def _table(file: str, pieces: Iterator[Piece], settings: FileSettings, report: Report) -> Table:
    first, data = _gathered(pieces)
    end = _end_of_head(data)
    lines = data[:end].decode().split("\n")
    separator = settings.separator or find_separator(lines)
    if separator != " ":
        check_columns(file, max(line.count(separator) for line in lines[:5]) // 2)
    rows = [row for row in split_rows(file, first, "\n".join(lines), separator) if any(row[1])]
    table, start = find_header(file, [row for row in rows if not _is_sep_line(row, lines[0])], settings, report)
    if separator == " ":
        table = _with_one_time(table, len(dict(rows)[start]))
    report.state("format", f"text with {SEPARATORS.get(separator, quoted(separator))}")
    data = data.split(b"\n", start - first)[-1]
    # A short first block lets the hint come early. Only without quotes is every line a row.
    cut = len(data) if b'"' in data or not end else data.find(b"\n", FIRST_BYTES) + 1
    body = chain([(start, data[:cut]), (start + data.count(b"\n", 0, cut), data[cut:])], pieces)
    reason = "It splits the lines into the most numbers and times."
    table.dialect.append(Entry("separator", SPELT_SEPARATORS.get(separator, separator), reason))
    blocks = parsed(file, body, separator, len(table.names), table.hint, report)
    return replace(table, blocks=blocks, foreign=separator == ";")


def _is_sep_line(row: Row, first_line: str) -> bool:
    return row[0] == 1 and first_line.lstrip('"').lower().startswith("sep=")


def _with_one_time(table: Table, width: int) -> Table:
    """Between spaces, a date and its time are one cell, though they may have two names."""
    names = table.names
    for column in range(len(names) - 1 if len(names) > width else 0):
        if all(words.is_named(name, words.TIME_NAME) for name in names[column : column + 2]):
            return replace(table, names=names[: column + 1] + names[column + 2 :], units=[])
    return table
