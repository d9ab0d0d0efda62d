"""Finds where a table's rows become regular. What stands above is its preamble, whatever numbers that holds."""

import re
from collections import Counter
from collections.abc import Mapping
from itertools import islice, pairwise
from statistics import median
from typing import NamedTuple

from connectors.files import words
from connectors.files.kinds import is_value, is_word
from connectors.files.times.counts import epoch_unit
from connectors.files.times.stamps import kind_of

JUDGED_CELLS = 40
LEAST_TIMED_ROWS, LEAST_ROWS = 2, 5  # That make a table below a longer preamble.
MOST_DATED_DETAILS = 3  # More rows with times, under other names, are a table of their own.
Lines = Mapping[int, list[str]]


class Shape(NamedTuple):
    """The rows of one table have their time in the same place. Without one, all or none start with a value."""

    time: int | None
    starts_with_value: bool = True


def data_lines(rows: Lines, widths: Mapping[int, int]) -> list[int]:
    """Return the lines of the table's rows. `widths` counts each line's cells, the empty ones at its end too."""
    shapes = {line: _shape(cells) for line, cells in rows.items() if _is_data(cells)}
    if not shapes:
        return []
    shape = _of_table(shapes, rows)
    lines = [line for line in shapes if shapes[line] == shape]
    width, count = Counter(widths[line] for line in lines).most_common(1)[0]
    last = rows[lines[-1]][:JUDGED_CELLS]
    if shape.time is None and not (words.is_odd_time(last[0]) or any(map(_is_epoch, last))):
        lines = _longest_section(lines, rows)
        first = next(line for line in lines if widths[line] >= width or count < LEAST_ROWS or line == lines[-1])
    else:
        later = _longest_section(lines, rows)
        first = _first_timed(later if len(lines) - len(later) <= MOST_DATED_DETAILS else lines, rows, widths, width)
    return [line for line in shapes if line >= first]


def _shape(cells: list[str]) -> Shape:
    times = (place for place, cell in enumerate(cells[:JUDGED_CELLS]) if kind_of(cell) or words.is_odd_time(cell))
    if (time := next(times, None)) is not None:
        return Shape(time)
    first = next(filter(None, cells))
    return Shape(None, is_value(first) or is_word(first))


def _of_table(shapes: Mapping[int, Shape], rows: Lines) -> Shape:
    """Return the commonest shape, unless it is that of a preamble. Then a table of times or of numbers follows."""
    lines = {shape: [line for line in shapes if shapes[line] == shape] for shape in set(shapes.values())}
    found = max(lines, key=lambda shape: (len(lines[shape]), lines[shape][-1]))
    for shape in sorted(lines, key=lambda shape: median(lines[shape])):
        if shape.time is None:
            is_table = (
                shape.starts_with_value and len(lines[shape]) >= LEAST_ROWS and not _has_series(found, lines, rows)
            )
        else:
            is_table = _has_series(shape, lines, rows) and not _has_series(found, lines, rows)
        if is_table and median(lines[shape]) > median(lines[found]):
            found = shape
    return found


def _has_series(shape: Shape, lines: Mapping[Shape, list[int]], rows: Lines) -> bool:
    """Return whether the rows of this shape have times with readings beside them."""
    series = (line for line in lines[shape] if any(map(_is_number, rows[line][:JUDGED_CELLS])))
    return shape.time is not None and len(list(islice(series, LEAST_TIMED_ROWS))) == LEAST_TIMED_ROWS


def _first_timed(lines: list[int], rows: Lines, widths: Mapping[int, int], width: int) -> int:
    """A title may start with a time too. It has no readings, or it stands alone above the names."""
    for line, following in pairwise(lines):
        has_names_below = any(
            is_names(rows[one], len(rows[following])) for one in range(line, following) if one in rows
        )
        is_bare = not any(_is_number(cell) or is_word(cell) for cell in rows[line][:JUDGED_CELLS])
        has_names_above = any(is_names(cells, len(rows[line])) for one, cells in rows.items() if one < line)
        if not ((is_bare and (widths[line] < width or has_names_below)) or (has_names_below and not has_names_above)):
            return line
    return lines[-1]


def _longest_section(lines: list[int], rows: Lines) -> list[int]:
    """Only a new row of names tells a table of settings from the table of readings below it."""
    sections: list[list[int]] = [[]]
    seen, own = set[tuple[str, ...]](), set(lines)
    width = int(median(len(rows[line]) for line in lines))
    for line, cells in rows.items():
        if line in own:
            sections[-1].append(line)
        elif is_names(cells, width) and tuple(cells) not in seen:
            seen.add(tuple(cells))
            sections.append([])
    start = max(sections[::-1], key=len)[0]
    return [line for line in lines if line >= start]


def is_names(cells: list[str], width: int) -> bool:
    return len(cells) >= max(width - 1, min(width, 2)) and not cells[0].startswith("#") and not _is_data(cells)


def _is_data(cells: list[str]) -> bool:
    if len(cells) > 2 and not cells[0] and cells == ["", *map(str, range(len(cells) - 1))]:
        return False  # What pandas calls columns without names.
    filled = list(islice(filter(None, cells), JUDGED_CELLS))
    if any(map(kind_of, filled)):
        return True
    if words.is_named(filled[0], words.TIME_NAME) and len(filled[0]) > 1:
        return False
    readings = sum(map(is_value, filled))
    if readings and any(map(words.is_odd_time, filled)):
        return True
    states = sum(map(is_word, filled))
    if readings and (2 * (readings + states) > len(filled) or is_value(filled[0])):
        return True
    return readings + states > 1 and any(map(_is_epoch, filled))


def _is_epoch(cell: str) -> bool:
    """A workbook's fractions come with an exponent."""
    is_long = re.fullmatch(r"[0-9]{10,19}([.,][0-9]+|e-[0-9])?", cell)
    return bool(is_long and epoch_unit(float(cell.replace(",", "."))))


def _is_number(cell: str) -> bool:
    return is_value(cell) and not kind_of(cell)
