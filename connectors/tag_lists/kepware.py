"""Reads KEPServerEX's exports: the CSV of a device or tag group, and a project saved as JSON."""

from collections.abc import Iterator
from typing import Any

from connectors.tag_lists.export import NO_RANGE, Export, first_of
from connectors.tag_lists.sheet import Record, Sheet, plain
from monitor.tags import Tag

MAKER, RANGE_SOURCE = "a KEPServerEX export", "Scaled Low and Scaled High"
NAME = "common.ALLTYPES_NAME"
PROPERTIES = {  # A project's key for each column of the CSV.
    "description": "common.ALLTYPES_DESCRIPTION",
    "engunits": "servermain.TAG_SCALING_UNITS",
    "scaling": "servermain.TAG_SCALING_TYPE",
    "scaledlow": "servermain.TAG_SCALING_SCALED_LOW",
    "scaledhigh": "servermain.TAG_SCALING_SCALED_HIGH",
    "negatevalue": "servermain.TAG_SCALING_NEGATE_VALUE",
}
CHILDREN = ("channels", "devices", "tags", "tag_groups")


def read_sheet(sheet: Sheet) -> Export | None:
    if (header := sheet.header_with("tagname", "scaledlow", "scaledhigh")) is None:
        return None
    export = Export(sheet.file, MAKER, RANGE_SOURCE, device=sheet.title)
    for place, record in sheet.records(header, comment=";"):
        if record["tagname"]:
            _add(export, record["tagname"], record, place)
    return export


def read_tree(file: str, root: Any) -> Export | None:
    """The root may be a project, or any part of one that the Configuration API returns."""
    nodes = root if isinstance(root, list) else [root.get("project", root)] if isinstance(root, dict) else []
    tags = list(_tags(nodes, ()))
    if not (tags or any(isinstance(node, dict) and (NAME in node or "channels" in node) for node in nodes)):
        return None
    export = Export(file, MAKER, RANGE_SOURCE)
    for name, node in tags:
        _add(export, name, {column: str(node[key]) for column, key in PROPERTIES.items() if node.get(key) is not None})
    return export


def _tags(nodes: object, parents: tuple[str, ...]) -> Iterator[tuple[str, dict[str, Any]]]:
    for node in (one for one in (nodes if isinstance(nodes, list) else [nodes]) if isinstance(one, dict)):
        path = (*parents, str(node[NAME])) if NAME in node and "channels" not in node else parents
        if any(key.startswith("servermain.TAG_") for key in node):
            yield ".".join(path), node
        for key in CHILDREN:
            yield from _tags(node.get(key), path)


def _add(export: Export, name: str, record: Record, place: str = "") -> None:
    """With scaling off, the scaled limits are only the dialog's defaults."""
    is_scaled = plain(record.get("scaling", "linear")) not in ("", "none", "0")
    low, high = export.range_of(name, record.get("scaledlow"), record.get("scaledhigh")) if is_scaled else NO_RANGE
    if plain(record.get("negatevalue", "")) in ("1", "true", "yes"):
        low, high = (None if limit is None else 0 - limit for limit in (high, low))
    unit, groups = first_of(record, "engunits", "engineeringunits", "units", "unit"), name.split(".")[:-1]
    export.add(Tag(name, record.get("description", ""), unit, "/".join(groups)), (low, high), record, place)
