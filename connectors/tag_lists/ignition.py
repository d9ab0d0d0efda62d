"""Reads Ignition's tag export, with its folders and its user-defined types (UDTs)."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element

from connectors.tag_lists.export import NO_RANGE, Export, Range
from connectors.tag_lists.ignition_forms import DEFAULT_HIGH, DEFAULT_LOW, Node, from_json, from_sheet, from_xml
from connectors.tag_lists.limits import MAX_TAG_CELL_LENGTH, MAX_TAG_LINES
from connectors.tag_lists.sheet import Sheet
from monitor.errors import InputError
from monitor.tags import Tag

TYPES_FOLDER = "_types_"
PARAMETER = re.compile(r"\{([^{}]+)\}")
Parts = tuple[str, ...]


def read_sheet(sheet: Sheet) -> Export | None:
    tree = from_sheet(sheet)
    return _Expansion(sheet.file, tree).export if tree else None


def read_tree(file: str, root: Any) -> Export | None:
    tree = from_xml(root) if isinstance(root, Element) else from_json(root)
    return _Expansion(file, tree).export if tree else None


class _Expansion:
    """Walks the tree, and gives each instance of a type the members and properties that it inherits."""

    def __init__(self, file: str, tree: Node) -> None:
        self.export = Export(file, "an Ignition tag export", "engLow and engHigh")
        self._types, self._visited = dict(_types(tree, ())), 0
        for node in tree.children.values():
            self._walk(node, (), {})

    def _walk(self, node: Node, parents: Parts, parameters: Mapping[str, str], is_whole: bool = True) -> None:
        """A node `is_whole` unless it inherits from a type that the file lacks."""
        if node.kind == "type" or node.name == TYPES_FOLDER:
            return
        self._visited += 1
        if self._visited > MAX_TAG_LINES:  # Nested types multiply.
            raise InputError(f"{self.export.file} has over {MAX_TAG_LINES:,} tags. Export only the watched folders.")
        path = (*parents, node.name)
        if node.kind == "instance" or node.type_path:
            is_whole = is_whole and (not node.type_path or _type_key(node.type_path) in self._types)
            node = self._inherited(node)
            own = {name: _filled(value, parameters) for name, value in node.parameters.items()}
            parameters = {**parameters, **own, "instancename": node.name}
            parameters = {"rootinstancename": node.name, **parameters}
        elif node.kind in ("tag", "") and not node.children:
            self._add(node, path, {**parameters, "tagname": node.name}, is_whole)
        for child in node.children.values():
            self._walk(child, path, parameters, is_whole)

    def _inherited(self, node: Node) -> Node:
        if not node.type_path:
            return node
        if (parent := self._types.get(_type_key(node.type_path))) is None:
            self.export.omit("The file lacks these UDT definitions, and so what their tags inherit", node.type_path)
            return node
        return _overridden(self._inherited(parent), node)

    def _add(self, node: Node, path: Parts, parameters: Mapping[str, str], is_whole: bool) -> None:
        name, own = "/".join(path), {key: _filled(value, parameters) for key, value in node.properties.items()}
        description, unit = own.get("documentation") or own.get("tooltip", ""), own.get("engunit", "")
        tag = Tag(name, description, "" if PARAMETER.search(unit) else unit, "/".join(path[:-1]))
        self.export.add(tag, self._range(name, own, is_whole))

    def _range(self, name: str, properties: Mapping[str, str], is_whole: bool) -> Range:
        """An export leaves out a limit that has its default. If both are left out, no range was ever set."""
        low, high = self.export.range_of(name, properties.get("englow"), properties.get("enghigh"))
        if (low, high) == NO_RANGE or not is_whole:
            return low, high
        if high is not None and "englow" not in properties and high > DEFAULT_LOW:
            return DEFAULT_LOW, high
        if low is not None and "enghigh" not in properties and low < DEFAULT_HIGH:
            return low, DEFAULT_HIGH
        return low, high


def _types(node: Node, parents: Parts) -> Iterator[tuple[str, Node]]:
    for child in node.children.values():
        if child.kind == "type":
            yield _type_key("/".join((*parents, child.name))), child
        else:
            yield from _types(child, (*parents, child.name))


def _type_key(path: str) -> str:
    """A type's path may begin with the provider and the folder of all types.

    >>> _type_key("[default]_types_/Pumps/Dosing")
    'pumps/dosing'
    """
    return path.lower().rpartition("]")[2].rpartition(f"{TYPES_FOLDER}/")[2]


def _overridden(inherited: Node, own: Node) -> Node:
    children = {
        key: _overridden(inherited.children[key], child) if key in inherited.children else child
        for key, child in own.children.items()
    }
    return replace(
        own,
        kind=own.kind or inherited.kind,
        properties=inherited.properties | own.properties,
        parameters=inherited.parameters | own.parameters,
        children=inherited.children | children,
    )


def _filled(text: str, parameters: Mapping[str, str]) -> str:
    """Replace each {name} by that parameter's value. One that is not known stays as it is."""
    filled = PARAMETER.sub(lambda found: parameters.get(found[1].lower(), found[0]), text[:MAX_TAG_CELL_LENGTH])
    return filled[:MAX_TAG_CELL_LENGTH]
