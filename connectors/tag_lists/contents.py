"""Opens a tag list in any format and encoding that a recording may have, as sheets of text or as a tree."""

import csv
import json
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

from defusedxml import ElementTree

from connectors.files.formats.containers import Member, members
from connectors.files.formats.decoding import pieces, recoded
from connectors.files.formats.detection import OLD_WORKBOOKS, tables
from connectors.files.formats.sheets import xls_sheets, xlsx_sheets
from connectors.files.reader import explained_errors
from connectors.files.report import Report
from connectors.files.settings import FileSettings
from connectors.tag_lists.limits import MAX_TAG_CELL_LENGTH, TagListSize
from connectors.tag_lists.sheet import HEAD_ROWS, Row, Sheet
from monitor.errors import InputError

MEMBERS = {".csv": "*.[cC][sS][vV]", ".json": "*.[jJ][sS][oO][nN]", ".xml": "*.[xX][mM][lL]"}
SEPARATORS = ",;\t|"
HeaderScore = Callable[[list[str]], int]  # Tells how many of a row's cells are names of a tag list's columns.


@dataclass(frozen=True)
class Tree:
    """`root` is a JSON value, or an XML element."""

    file: str
    root: Any


def contents(path: Path, size: TagListSize, score: HeaderScore) -> list[Sheet | Tree]:
    """Return every sheet of a workbook, every list in a zip, or the one thing that another file holds."""
    with explained_errors(path):
        return [part for member in members(path, _glob(path)) for part in _parts(member, size, score)]


def _glob(path: Path) -> str | None:
    """A BACnet EDE export is a set of CSV files, which often travels as a zip."""
    if not (path.is_file() and zipfile.is_zipfile(path)):
        return None
    with zipfile.ZipFile(path) as archive:
        endings = {Path(name).suffix.lower() for name in archive.namelist()}
    return next((glob for ending, glob in MEMBERS.items() if ending in endings), None)


def _parts(member: Member, size: TagListSize, score: HeaderScore) -> Iterator[Sheet | Tree]:
    size.file(member.file)
    mark = member.file.read(5)
    member.file.seek(0)
    if mark.startswith((b"PK\3\4", *OLD_WORKBOOKS)):
        with (xlsx_sheets if mark.startswith(b"PK") else xls_sheets)(member) as sheets:
            yield from (_of_workbook(member.name, title, rows(), size, score) for title, rows in sheets.items())
    elif mark.startswith(b"PAR1"):
        yield from (Sheet(member.name, size.rows(rows)) for rows in _parquet_rows(member))
    elif re.match(r"\s*(\{|\[\s*[{\]])", text := _text(member)):
        yield Tree(member.name, _json(member.name, text))
    elif re.match(r"\s*<[?!\w]", text):
        yield Tree(member.name, _xml(member.name, text))
    else:
        yield replace(_delimited(member.name, size.text(text).split("\n"), size, score), title=Path(member.entry).stem)


def _of_workbook(file: str, title: str, rows: Iterable[Row], size: TagListSize, score: HeaderScore) -> Sheet:
    """A spreadsheet that expects another separator has put each line of a CSV file into the first column."""
    sheet = Sheet(file, size.rows(rows))
    lines = [cells[0] for _, cells in sheet.rows]
    is_unsplit = any(line.count(mark) > 2 for line in lines[:HEAD_ROWS] for mark in SEPARATORS)
    if is_unsplit and not any(any(cells[1:]) for _, cells in sheet.rows):
        sheet = _delimited(file, lines, TagListSize(size.name), score)
    return replace(sheet, title=title)


def _parquet_rows(member: Member) -> Iterator[Iterable[Row]]:
    for table in tables(member, FileSettings(), Report()):
        columns = range(len(table.names))
        cells = (zip(*(block.text(column).to_pylist() for column in columns), strict=True) for block in table.blocks)
        yield enumerate(map(list, chain([table.names], chain.from_iterable(cells))))


def _text(member: Member) -> str:
    report = Report()
    return b"".join(data for _, data in pieces(member.name, recoded(member, None, report), report)).decode()


def _json(file: str, text: str) -> Any:
    """Several values in a row, as in JSON Lines, are returned as a list."""
    decoder, space, values, end = json.JSONDecoder(strict=False), re.compile(r"\s*"), [], 0
    try:
        while (gap := space.match(text, end)) and gap.end() < len(text):
            value, end = decoder.raw_decode(text, gap.end())
            values.append(value)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file} is not valid JSON: {error}. Export the tags again.") from None
    return values[0] if len(values) == 1 else values


def _xml(file: str, text: str) -> Any:
    try:
        return ElementTree.fromstring(text.lstrip())
    except (ParseError, ValueError) as error:
        raise InputError(f"{file} is not valid XML: {error}. Export the tags again, or save them as CSV.") from None


def _delimited(file: str, lines: list[str], size: TagListSize, score: HeaderScore) -> Sheet:
    head = [line[:MAX_TAG_CELL_LENGTH] for line in lines[:HEAD_ROWS]]

    def fitness(separator: str) -> tuple[int, int]:
        return max((score(line.split(separator)) for line in head), default=0), "".join(head).count(separator)

    misquoted: list[int] = []
    rows = size.rows(row for row in _split(lines, max(SEPARATORS, key=fitness), misquoted) if any(row[1]))
    return Sheet(file, rows, min(misquoted, default=None))


def _split(lines: list[str], separator: str, misquoted: list[int]) -> Iterator[Row]:
    """A line with a quote out of place, such as an inch sign, is split by itself and added to `misquoted`."""
    done = 0
    while done < len(lines):
        rest, start = (f"{lines[number]}\n" for number in range(done, len(lines))), done
        reader = csv.reader(rest, delimiter=separator, skipinitialspace=True, strict=True)
        try:
            for cells in reader:
                yield done + 1, cells
                done = start + reader.line_num
        except csv.Error:
            misquoted.append(done := done + 1)
            yield done, _split_loosely(lines[done - 1], separator)


def _split_loosely(line: str, separator: str) -> list[str]:
    """Only a quote before a separator or at the line's end closes a cell.

    >>> _split_loosely('"FT1","6" pipe, north",0', ",")
    ['FT1', '6" pipe, north', '0']
    """
    mark = re.escape(separator)
    cell = rf'(?:^|{mark})(?:"(.{{0,{MAX_TAG_CELL_LENGTH}}}?)"(?={mark}|$)|([^{mark}]*))'
    return [inside or bare for inside, bare in re.findall(cell, line)]
