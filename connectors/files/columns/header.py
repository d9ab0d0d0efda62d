"""Finds the column names and the units among the rows above a table."""

import re
from statistics import median_high

from connectors.files import words
from connectors.files.cells.notation import ANY_NUMBER
from connectors.files.cells.units import is_unit, may_be_unit
from connectors.files.columns.body import JUDGED_CELLS, Lines, data_lines
from connectors.files.kinds import is_value, is_word
from connectors.files.limits import check_columns
from connectors.files.refusals import NoRowsError, OnlyNamesError
from connectors.files.report import SHOWN_ROWS, Entry, Report, quoted
from connectors.files.settings import FileSettings
from connectors.files.table import Row, Table
from connectors.files.times.counts import is_serial
from connectors.files.times.stamps import kind_of
from monitor.errors import InputError

HEAD_ROWS = 300
ANNOTATIONS = {"#names", "#types", "#rows", "#group", "#datatype", "#default"}  # Ignition's and InfluxDB's.
QUOTES = '"\ufeff'  # And the byte order mark, which joined files have inside.
LARGEST_ROW_NAME = 10**8  # Larger numbers are times.


def find_header(file: str, head: list[Row], settings: FileSettings, report: Report) -> tuple[Table, int]:
    """Return the table without its blocks, and the line of its first row."""
    stated, stated_units = settings.header_line, settings.units_line
    rows = {line: trimmed for line, cells in head if (trimmed := _trimmed(cells))}
    check_columns(file, max(map(len, rows.values()), default=0))
    report.head = report.head or list(rows.items())[:SHOWN_ROWS]
    types = [line + 1 for line, cells in rows.items() if cells[0] == "#TYPES"]
    rows = {line: cells for line, cells in rows.items() if cells[0].lower().split(" ")[0] not in ANNOTATIONS}
    counts = [line for line, cells in rows.items() if line != stated and _counts_values(cells)]
    if stated and stated not in rows:
        raise InputError(f"{file} has no names on line {stated}. Give a --header-line up to {HEAD_ROWS}.")
    if stated_units and (stated_units not in rows or stated_units == stated):
        raise InputError(f"{file} has no units on line {stated_units}. Give another --units-line, or 0 for none.")
    widths = {line: len(cells) for line, cells in head}
    below = {line: cells for line, cells in rows.items() if line > max(stated or 0, stated_units or 0)}
    data = data_lines({line: cells for line, cells in below.items() if cells != rows.get(stated or 0)}, widths)
    if not data:
        raise (OnlyNamesError if len(rows) == 1 else NoRowsError)(f"{file} has no rows of readings.")
    above = {line: cells for line, cells in rows.items() if line < data[0] and line not in types + counts}
    above.pop(stated_units or 0, None)
    line = _names_line(above, median_high(len(rows[one]) for one in data)) if stated is None else stated
    first = _first_row(max(line, stated_units or 0), above, data[0]) if line else data[0]
    if numeric := [one for one, cells in above.items() if line != one < first and _has_numbers(cells)]:
        place = f"{file}, line {numeric[-1]}: {quoted(' '.join(rows[numeric[-1]]))}"
        report.notice("preamble", f"{place} stands above the table, which starts on line {first}, and is no reading.")
    others, body = {one: cells for one, cells in above.items() if line != one < first}, [rows[one] for one in data]
    units_line = (_units_line(others, line) if line else 0) if stated_units is None else stated_units
    names, units = rows.get(line, []), rows.get(units_line, [])
    width = widths[line] if line else max(widths[one] for one in data)  # An empty name may still head a column.
    times = [column for column, cell in enumerate(rows[first]) if kind_of(cell) == "both"]
    times = times or [column for column, cell in enumerate(rows[first]) if _is_serial(cell)]
    if tagged := _with_tags_above(names, list(others.values()), times, bool(counts)):
        names, width = tagged, max(width, len(rows[first]))
        units, units_line = (units, units_line) if stated_units or any(map(is_unit, units)) else ([], 0)
    elif line and widths[data[0]] == width + 1 and _has_row_names(names, body):
        names, units, width = ["", *names], ["", *units], width + 1
    titles = [cells for one, cells in rows.items() if one in others or one in counts]
    why = f"It has the most names above the readings, which start on line {first}." if line else "No line has names."
    why_units = "Its cells look like units." if units_line else "No line looks like units."
    dialect = [Entry("header_line", line, why), Entry("units_line", units_line, why_units)]
    return Table(file, _padded(names, width), iter(()), _padded(units, width), titles=titles, dialect=dialect), first


def _counts_values(cells: list[str]) -> bool:
    return len(cells) > 1 and words.is_named(cells[0] or cells[1], words.COUNT_LABEL)


def _names_line(above: Lines, width: int) -> int:
    """Return the line with the most different names among those as wide as the table, or 0 if there is none."""
    ranks = {}
    # The values of a table of settings.
    values = [line for line, cells in above.items() if is_value(cells[0]) or any(map(kind_of, cells[:JUDGED_CELLS]))]
    for line, cells in above.items():
        judged = [cell for cell in cells[:JUDGED_CELLS] if cell]
        has_time = any(words.is_named(cell, words.TIME_NAME) for cell in judged if len(cell) > 1)
        has_time = has_time or any(words.is_named(cell, words.CALENDAR_NAME) for cell in judged)
        # SMA says under the names whether each is a counter.
        is_labelled = words.is_named(cells[0], words.NAMES_LABEL) or "Analog" in above.get(line + 1, ())
        numbers = sum(map(is_value, judged))
        is_numbered = 2 * numbers > len(judged) or (numbers and is_value(judged[0]))
        if is_numbered and not (has_time or is_labelled or (cells[0] == "" and line == max(above))):
            continue
        if len(cells) > width / 2 and (len(cells) > 1 or width == 1) and not any(map(kind_of, judged)):
            is_about_names = words.is_named(cells[0], words.UNIT_NAME) or (_is_treatment(cells) and not has_time)
            different = len(set(cells[1:]) - {""})
            is_wide = len(cells) >= width - (has_time and line == max(above))
            is_last = line > max(values, default=0) and 2 * sum(map(is_unit, judged)) <= len(judged)
            is_last = is_last or not values
            ranks[line] = (is_wide, not is_about_names, is_last, has_time, is_labelled, different, not numbers, -line)
    return max(ranks, key=ranks.__getitem__, default=0)


def _first_row(names_line: int, above: Lines, first_regular: int) -> int:
    """A first row with a broken time must not pass for units or details."""
    first = first_regular
    for line in sorted((line for line in above if line > names_line), reverse=True):
        cells = above[line]
        if not _has_readings(cells) or not cells[0] or words.is_named(cells[0], words.DETAIL_LABEL):
            break
        first = line
    return first


def _units_line(rows: Lines, names_line: int) -> int:
    """Return the line that is labelled as units, or the likeliest below the names. Descriptions are no units."""
    labelled = [line for line, cells in rows.items() if words.is_named(cells[0], words.UNITS_LABEL) and len(cells) > 1]
    below = [line for line, cells in rows.items() if line > names_line and len(cells) > 1 and not _has_readings(cells)]
    if labelled and (len(rows[labelled[-1]]) > 2 or labelled[-1] in below):
        return labelled[-1]
    judged = {line: rows[line][1:JUDGED_CELLS] for line in below if _has_units(rows[line])}
    return min(judged, key=lambda one: (-sum(map(is_unit, judged[one])), max(map(len, judged[one]))), default=0)


def _has_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells[1:JUDGED_CELLS] if cell]
    if words.is_named(cells[0], words.DESCRIPTION_LABEL) or (_is_treatment(cells) and not any(map(is_unit, cells))):
        return False
    return 2 * sum(map(may_be_unit, filled)) + any(map(is_unit, filled)) > len(filled)


def _with_tags_above(names: list[str], titles: list[list[str]], times: list[int], is_counted: bool) -> list[str] | None:
    """Move each tag from above its column of times to its values, as in PI DataLink's and trend exports.

    Return None if the values have names of their own. A single column of times needs values that are `is_counted`.

    >>> _with_tags_above(["Time", "Value", "Time", "Value"], [["TT101", "", "PT102"]], [0, 2], False)
    ['', 'TT101', '', 'PT102']
    """
    tagged = _padded(names, max(len(names), max(times, default=0) + 2))
    if len(times) < 2 - is_counted or any(time + 1 in times or _is_tag(tagged[time + 1]) for time in times):
        return None
    for row in (names, *reversed(titles)):
        tags = [next(filter(_is_tag, row[time : time + 2]), "") for time in times]
        if all(tags) and len(set(tags)) == len(tags):
            for time, tag in zip(times, tags, strict=True):
                tagged[time : time + 2] = "", tag
            return tagged
    return None


def _is_serial(cell: str) -> bool:
    """A workbook's fractions come with an exponent."""
    return bool(re.fullmatch(r"[0-9]+([.,][0-9]+|e-[0-9]+)?", cell)) and is_serial(float(cell.replace(",", ".")))


def _is_tag(cell: str) -> bool:
    is_common = words.is_named(cell, words.NO_NAME, words.TIME_NAME)
    return bool(cell) and not (is_common or cell.endswith(":") or is_value(cell) or is_unit(cell))


def _has_row_names(names: list[str], data: list[list[str]]) -> bool:
    """R writes no name above its first column."""
    firsts = [cells[0] for cells in data]
    if not max(map(len, data)) == len(data[0]) == len(names) + 1 or len(set(firsts)) < len(firsts):
        return False
    counts = all(cell.isdecimal() and int(cell) < LARGEST_ROW_NAME for cell in firsts)
    timed = [place for place, name in enumerate(names) if len(name) > 1 and words.is_named(name, words.TIME_NAME)]
    if timed and kind_of(data[0][timed[0] + 1]):
        return True
    is_rising = counts and len(firsts) > 2 and sorted(firsts, key=int) == firsts
    return is_rising or not (timed or ANY_NUMBER.fullmatch(firsts[0]))


def _is_treatment(cells: list[str]) -> bool:
    filled = [cell for cell in cells[1:] if cell]
    return bool(filled) and all(words.TREATMENT.fullmatch(cell) for cell in filled)


def _has_numbers(cells: list[str]) -> bool:
    return len(cells) > 2 and sum(bool(ANY_NUMBER.fullmatch(cell)) for cell in cells[:JUDGED_CELLS]) > 1


def _has_readings(cells: list[str]) -> bool:
    """As a unit, 1 means that there is none."""
    is_worded = all(cell.strip("-") and is_word(cell) for cell in cells)
    return is_worded or any(cell != "1" and ANY_NUMBER.fullmatch(cell) for cell in cells[:JUDGED_CELLS])


def _trimmed(cells: list[str]) -> list[str]:
    cells = list(map(str.strip, cells))
    if any(mark in "".join(cells) for mark in QUOTES):
        cells = [cell.strip(QUOTES) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _padded(cells: list[str], width: int) -> list[str]:
    return (cells + [""] * width)[:width]
