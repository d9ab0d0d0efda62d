"""Names that stand above a sensor's own column of times, as PI DataLink and trend exports put them."""

from connectors.files import words
from connectors.files.cells.units import is_unit
from connectors.files.columns.body import is_value


def with_tags_above(names: list[str], titles: list[list[str]], times: list[int], is_counted: bool) -> list[str] | None:
    """The names with each tag moved over its values, or None if the values have names of their own.

    `times` are the columns of times. A single one takes a title for its tag only if its values are `is_counted`.

    >>> with_tags_above(["Time", "Value", "Time", "Value"], [["TT101", "", "PT102"]], [0, 2], False)
    ['', 'TT101', '', 'PT102']
    """
    if len(times) < 2 - is_counted or any(time + 1 in times or _is_tag(_cell(names, time + 1)) for time in times):
        return None
    for row in (names, *reversed(titles)):
        tags = [next(filter(_is_tag, row[time : time + 2]), "") for time in times]
        if all(tags) and len(set(tags)) == len(tags):
            tagged = [_cell(names, column) for column in range(max(len(names), times[-1] + 2))]
            for time, tag in zip(times, tags, strict=True):
                tagged[time : time + 2] = "", tag
            return tagged
    return None


def _cell(row: list[str], column: int) -> str:
    return row[column] if column < len(row) else ""


def _is_tag(cell: str) -> bool:
    is_common = words.is_named(cell, words.NO_NAME) or words.is_named(cell, words.TIME_NAME)
    return bool(cell) and not (is_common or cell.endswith(":") or is_value(cell) or is_unit(cell))
