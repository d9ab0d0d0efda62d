"""Finds the column names and the units among the rows above a table."""

from dataclasses import dataclass

from connectors.files import words
from connectors.files.cells.numbers import ANY_NUMBER
from connectors.files.limits import check_columns
from connectors.files.table import Row
from connectors.files.times.stamps import kind_of
from monitor.errors import InputError

HEAD_ROWS = 300
JUDGED_CELLS = 40
ANNOTATIONS = {"#names", "#types", "#rows", "#group", "#datatype", "#default"}  # Ignition's and InfluxDB's.


class NoRowsError(InputError):
    """No line looks like data."""


class OnlyNamesError(NoRowsError):
    """There is one line, and it is no data."""


@dataclass(frozen=True)
class Header:
    names: list[str]
    units: list[str]
    data_line: int


def is_value(cell: str) -> bool:
    return bool(len(cell) < 60 and (ANY_NUMBER.fullmatch(cell) or kind_of(cell)))


def find_header(file: str, head: list[Row], stated: int | None) -> Header:
    rows = {line: trimmed for line, cells in head if (trimmed := _trimmed(cells))}
    check_columns(file, max(map(len, rows.values()), default=0))
    types = [line + 1 for line, cells in rows.items() if cells[0] == "#TYPES"]
    rows = {line: cells for line, cells in rows.items() if cells[0].lower().split(" ")[0] not in ANNOTATIONS}
    data = {line: cells for line, cells in rows.items() if _is_data(cells)}
    if stated and stated not in rows:
        raise InputError(f"{file} has no names on line {stated}. Give a --header-line up to {HEAD_ROWS}.")
    line = _likeliest(rows, data) if stated is None else stated
    below = [number for number in data if number > line]
    if not below:
        error = OnlyNamesError if len(rows) == 1 else NoRowsError
        raise error(f"{file} has no rows of readings. Check the export, --separator and --header-line.")
    if line:  # A first row with a broken time must not pass for units.
        below = [number for number, cells in rows.items() if line < number < below[0] and _has_readings(cells)] + below
    else:
        width = max(len(cells) for number, cells in head if number in data)
        return Header([""] * width, [], below[0])
    # An empty name at the end may still head a column.
    width = max(len(rows[line]), len(dict(head)[line]))
    between = [cells for number, cells in rows.items() if line < number < below[0] and number not in types]
    units = min(between, key=lambda cells: (not words.is_named(cells[0], words.UNIT_NAME), _longest(cells)), default=[])
    return Header(_padded(rows[line], width), _padded(units, width), below[0])


def _likeliest(rows: dict[int, list[str]], data: dict[int, list[str]]) -> int:
    """The line with the most different names. Details such as `Interval,60` look like data, but are narrower."""
    if not data:
        return 0
    width = sorted(map(len, data.values()))[len(data) // 2]
    ranks, widest_data, last = {}, 0, max(data)
    for line, cells in rows.items():
        if line in data:
            widest_data = max(widest_data, len(cells))
        elif line < last and len(cells) > max(widest_data, width / 2) and (len(cells) > 1 or width == 1):
            has_time = any(words.is_named(cell, words.TIME_NAME) for cell in cells[:JUDGED_CELLS] if len(cell) > 1)
            ranks[line] = (len(cells) >= width, has_time, len(set(cells[1:]) - {""}), -line)
    return max(ranks, key=ranks.__getitem__, default=0)


def _is_data(cells: list[str]) -> bool:
    numbered = cells[1:] if cells[0] == "" else cells
    if len(numbered) > 1 and numbered == [str(number) for number in range(len(numbered))] and cells[0] == "":
        return False  # What pandas calls columns without names.
    filled = [cell for cell in cells if cell][:JUDGED_CELLS]
    if any(map(kind_of, filled)):
        return True
    if words.is_named(filled[0], words.TIME_NAME) and len(filled[0]) > 1:
        return False
    readings = sum(map(is_value, filled))
    if readings and any(map(words.is_odd_time, filled)):
        return True
    states = sum(map(_is_word, filled))
    return readings > 0 and (2 * (readings + states) > len(filled) or is_value(filled[0]))


def _has_readings(cells: list[str]) -> bool:
    """As a unit, 1 means that there is none."""
    is_worded = all(cell.strip("-") and _is_word(cell) for cell in cells)
    return is_worded or any(cell != "1" and ANY_NUMBER.fullmatch(cell) for cell in cells[:JUDGED_CELLS])


def _is_word(cell: str) -> bool:
    return any(kind.fullmatch(cell) for kind in (words.ON, words.OFF, words.STATUS))


def _trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip().strip('"\ufeff') for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _padded(cells: list[str], width: int) -> list[str]:
    return (cells + [""] * width)[:width]


def _longest(cells: list[str]) -> int:
    return max(map(len, cells[1:]), default=0)
