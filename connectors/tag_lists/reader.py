"""Tells which layout a tag list has, and reads it."""

from collections.abc import Iterable
from itertools import chain
from pathlib import Path

import pandas as pd

from connectors.files.report import Report, quoted
from connectors.tag_lists import ede, handwritten, ignition, intouch, kepware
from connectors.tag_lists.contents import Tree, contents
from connectors.tag_lists.export import Export, tell_devices_apart
from connectors.tag_lists.limits import TagListSize
from connectors.tag_lists.sheet import Sheet
from monitor.errors import InputError
from monitor.incidents.mask import Mask
from monitor.tags import Tag

SHEET_READERS = (intouch.read_sheet, ede.read_sheet, kepware.read_sheet, ignition.read_sheet)
TREE_READERS = (kepware.read_tree, ignition.read_tree)


def read_tag_list(path: Path, report: Report) -> list[Tag]:
    """Read the list in a file. In a workbook or a zip, every table that has a column of tags is read."""
    size = TagListSize(path.name)
    try:
        return _read(contents(path, size, lambda cells: len(handwritten.columns_of(cells))), size, report)
    except RecursionError:
        raise InputError(f"{path.name} nests its tags without end. Check whether a type contains itself.") from None


def tags_of_frame(frame: pd.DataFrame, report: Report) -> list[Tag]:
    table, size = frame.reset_index() if frame.index.name else frame, TagListSize("The tag list")
    cells = (["" if pd.isna(cell) else str(cell) for cell in row] for row in table.itertuples(index=False))
    rows = size.rows(enumerate(chain([list(map(str, table.columns))], cells), 1))
    return _read([Sheet(size.name, rows)], size, report)


def _read(parts: Iterable[Sheet | Tree], size: TagListSize, report: Report) -> list[Tag]:
    found = [_export_in(part) or _as_sheet(part, size) for part in parts]
    usable = [one for one in found if isinstance(one, Export) or handwritten.header_of(one) is not None]
    tell_devices_apart([one for one in usable if isinstance(one, Export)])
    lines = []
    for one in usable or found[:1] or [Sheet(size.name, [])]:
        lines += one.tags if isinstance(one, Export) else handwritten.read(one, report)
        if isinstance(one, Export):
            one.explain(report)
    if backwards := [line.running for line in lines if line.running and Mask.parse(line.running).comparison[0] == ">"]:
        rule = quoted(backwards[0])
        report.notice("rule", f"In {size.name}, an asset is not judged while its rule holds. Check {rule}.")
    return size.tags(lines)


def _export_in(part: Sheet | Tree) -> Export | None:
    if isinstance(part, Sheet):
        return next(filter(None, (read(part) for read in SHEET_READERS)), None)
    return next(filter(None, (read(part.file, part.root) for read in TREE_READERS)), None)


def _as_sheet(part: Sheet | Tree, size: TagListSize) -> Sheet:
    """JSON of no known maker must have an object for each tag. Their list may stand under a key of its own."""
    if isinstance(part, Sheet):
        return part
    objects = part.root
    if isinstance(objects, dict):
        objects = next((one for one in objects.values() if one and isinstance(one, list)), [objects])
    if not (isinstance(objects, list) and all(isinstance(one, dict) for one in objects)):
        raise InputError(
            f"{part.file} is no list of tags that can be read. Give a table with a column tag, or an export of "
            "KEPServerEX (CSV or JSON), BACnet EDE, InTouch (DBDump) or Ignition."
        )
    names = list(dict.fromkeys(name for one in objects for name in one))
    rows = (["" if one.get(name) is None else str(one[name]) for name in names] for one in objects)
    return Sheet(part.file, size.rows(enumerate(chain([names], rows))))
