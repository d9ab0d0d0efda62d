"""Pieces of delimited text as blocks, by Arrow where their rows are regular and else by Python's csv."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.csv

from connectors.files.formats.decoding import Piece
from connectors.files.formats.separators import split_rows
from connectors.files.report import Report
from connectors.files.table import Block, Hint

PARSERS = 2


def parsed(
    file: str, pieces: Iterator[Piece], separator: str, width: int, hint: Hint, report: Report
) -> Iterator[Block]:
    """The first piece gives the `hint`. Later ones are parsed ahead of the one that is being used."""

    def parse(piece: Piece) -> Block:
        return _block(file, piece, separator, width, hint, report)

    pieces = (piece for piece in pieces if piece[1])
    if head := next(pieces, None):
        yield parse(head)
    # The pool is not joined. The garbage collector may close this generator in any thread, where that would deadlock.
    pool, waiting = ThreadPoolExecutor(PARSERS), []
    for piece in pieces:
        waiting.append(pool.submit(parse, piece))
        if len(waiting) > PARSERS:
            yield waiting.pop(0).result()
    yield from (future.result() for future in waiting)


def _block(file: str, piece: Piece, separator: str, width: int, hint: Hint, report: Report) -> Block:
    first, data = piece
    if separator != " ":
        # Some programs end every line but the header with a separator.
        has_spare = data.count(separator.encode(), 0, data.find(b"\n")) == width and b'"' not in data
        with suppress(pa.ArrowInvalid):
            table = _with_arrow(data, separator, width + has_spare, hint)
            is_row_a_line = b'"' not in data or len(table) == data.count(b"\n") + (not data.endswith(b"\n"))
            if is_row_a_line and (not has_spare or table.columns[-1].null_count == len(table)):
                columns = [column.combine_chunks() for column in table.columns[:width]]
                return Block(file, columns, np.arange(first, first + len(table)))
    rows = list(split_rows(file, first, data.decode(), separator, report))
    if rows and not data.endswith(b"\n") and len(rows[-1][1]) < width and any(rows[-1][1]):
        report.notice("cut", f"{file}, line {rows.pop()[0]} ends the file halfway through a row, and is left out.")
    if short := next((line for line, cells in rows[:-1] if 2 < len(cells) < width - 1 + all(cells[-1:])), None):
        report.notice("short", f"{file}, line {short} has fewer than {width} cells. The last count as empty.")
    return Block.from_rows(file, rows, width, report)


def _with_arrow(data: bytes, separator: str, width: int, hint: Hint) -> pa.Table:
    """Parse floats where the hint holds for the whole piece, and otherwise text, so that no cell is lost."""
    if hint.mark and hint.mark != separator:
        with suppress(pa.ArrowInvalid):
            return _typed(data, separator, width, hint)
    return _typed(data, separator, width, Hint())


def _typed(data: bytes, separator: str, width: int, hint: Hint) -> pa.Table:
    types = {str(column): pa.float64() if column in hint.numeric else pa.string() for column in range(width)}
    return pa.csv.read_csv(
        pa.py_buffer(data),
        pa.csv.ReadOptions(column_names=list(types), use_threads=False, block_size=len(data) + 1),
        pa.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False, newlines_in_values=True),
        pa.csv.ConvertOptions(
            column_types=types,
            null_values=[""],
            strings_can_be_null=True,
            check_utf8=False,
            decimal_point=hint.mark or ".",
        ),
    )
