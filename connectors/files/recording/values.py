"""The readings in a block of rows, and whose they are."""

import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from connectors.files.cells.numbers import EMPTY, Cells, read_cells
from connectors.files.cells.quality import UNKNOWN, convention
from connectors.files.columns.layout import Layout
from connectors.files.columns.names import Key, column_names, is_excluded, label_parts, printable
from connectors.files.recording.context import Context
from connectors.files.recording.owners import is_nameless
from connectors.files.refusals import BadLineError
from connectors.files.table import Block, Rows, Table, distinct, matches
from monitor.arrays import Bools, Ints

BETWEEN_TAGS = "\x1f"


class Values:
    def __init__(self, table: Table, layout: Layout, context: Context) -> None:
        self._table, self._layout, self._context = table, layout, context
        self._first_names = column_names(table.names)
        self.enter(table.names, table.units, None)
        self._place = context.origins[-1].place
        self._vendors = {
            column: convention(table.names[column], table.names[:50]) for column in layout.qualities.values()
        }
        self._proven = {one: context.findings.bad_qualities.get((tuple(table.names), one), ()) for one in self._vendors}
        self._vendors |= {one: UNKNOWN for one in self._vendors if self._proven[one]}
        self._tag_above: str | None = None
        self._stated = {name.lower() for name, role in context.settings.roles.items() if role == "value"}

    def enter(self, names: list[str], units: list[str], title: str | None) -> None:
        """The rows from here on stand under this heading. A `title` gives them sensors of their own."""
        self._names, self._units = column_names(names), units or [""] * len(names)
        self._title = () if title is None else (title,)

    def wanted(self, block: Block) -> Block:
        """Without excluded tags, and without WinCC's entries about itself."""
        if not self._layout.tags:
            return block
        block = self._filled_down(block, self._layout.tags[-1])
        tags, ids = distinct(block.text(self._layout.tags[-1]))
        if self._context.settings.exclude:
            self._context.report.met.update(tags)
        unwanted = [tag.startswith("$RT_") or is_excluded(tag, self._context.settings.exclude) for tag in tags]
        return block.only(~np.array(unwanted, bool)[ids] & ~self._untagged(block))

    def _filled_down(self, block: Block, column: int) -> Block:
        """Where most rows have no tag, one holds until the next, as in a spreadsheet's merged cells."""
        if self._tag_above == "" or not len(block):
            return block
        texts = block.text(column)
        is_blank = pc.equal(texts, "")
        if self._tag_above is None:
            above = "".join(cell for cells in self._table.titles[-1:] for cell in cells[column : column + 1])
            self._tag_above = (texts[0].as_py() or above) if np.asarray(is_blank).mean() > 0.5 else ""
        if not self._tag_above:
            return block
        texts = pc.fill_null_forward(pc.if_else(is_blank, None, texts)).fill_null(self._tag_above)
        self._tag_above = texts[-1].as_py()
        return replace(block, columns=[*block.columns[:column], texts, *block.columns[column + 1 :]])

    def _untagged(self, block: Block) -> Bools:
        layout = self._layout
        untagged: Bools = np.all([np.asarray(pc.equal(block.text(column), "")) for column in layout.tags], axis=0)
        if untagged.any():
            untagged &= np.any([~matches(block.text(column), "") for column in layout.values], axis=0)
        if untagged.any():
            cause = f"{block.cite(int(untagged.argmax()), layout.values[0])} has no tag."
            self._context.report.bad_line(BadLineError(cause), int(untagged.sum()))
        return untagged

    def read(self, block: Block, times: Ints) -> Rows:
        layout, sensors = self._layout, self._context.sensors
        is_bad = self._context.quality.is_bad
        bad = {column: is_bad(block, column, vendor, self._proven[column]) for column, vendor in self._vendors.items()}
        names = {} if layout.tags else {column: self._names[column] for column in layout.values}
        decimal, foreign = self._context.decimal, self._table.foreign
        cells = [read_cells(block, column, decimal, foreign, names.get(column)) for column in layout.values]
        if layout.alternatives:
            cells = [_first_filled(cells)]
        self._count_removed(block, cells, bad)
        qualities = [bad.get(layout.qualities.get(column, -1)) for column in layout.values]
        if layout.tags:
            owners = self._owners(block, len(cells))
            values = list(map(sensors.take_rows, owners, cells, qualities))
            return Rows(times, np.column_stack(owners), np.stack(values).T, is_long=True)
        units = {column: pc.max(block.text(own)).as_py() for column, own in layout.units.items()}
        ids = [self._identify((name,), units.get(column, self._units[column])) for column, name in names.items()]
        for sensor, name in zip(ids, names.values(), strict=True) if self._stated else ():
            sensors.tallies[sensor].counts_rows &= name.lower() not in self._stated
        values = list(map(sensors.take_column, ids, cells, qualities))
        return Rows(times, np.array(ids, np.int64), np.stack(values).T, is_long=False)

    def _identify(self, key: Key, unit: str) -> int:
        own = self._context.owners.key_of(self._title + key, self._place)
        if own != key and is_nameless(key) and (in_name := re.search(r"[(\[](.+)[)\]]$", key[0])):
            unit = unit or in_name[1]
        return self._context.sensors.identify(own, unit)

    def _count_removed(self, block: Block, cells: list[Cells], bad: dict[int, Bools]) -> None:
        for column, own in zip(self._layout.values, cells, strict=False):
            quality = self._layout.qualities.get(column)
            if quality is not None and bad[quality].any():
                removed = bad[quality] & (own.values != EMPTY) & ~np.isnan(own.values)
                codes, ids = distinct(block.text(quality).take(np.flatnonzero(removed)))
                self._context.removed.update(dict(zip(codes, np.bincount(ids).tolist(), strict=True)))

    def _owners(self, block: Block, width: int) -> list[Ints]:
        layout, identify = self._layout, self._identify
        tags, ids = distinct(pc.binary_join_element_wise(*map(block.text, layout.tags), BETWEEN_TAGS))
        starts = [self._parts(tag) for tag in tags]
        owners = []
        for column in layout.values[:width]:
            units = [""] * len(tags)
            if column in layout.units:
                units = block.text(layout.units[column]).take(np.unique(ids, return_index=True)[1]).to_pylist()
            is_plain = layout.alternatives and self._names[column] == self._first_names[column]
            keys = starts if is_plain else [(*start, self._names[column]) for start in starts]
            owners.append(np.array([identify(key, unit) for key, unit in zip(keys, units, strict=True)])[ids])
        return owners

    def _parts(self, tag: str) -> Key:
        parts = tag.split(BETWEEN_TAGS)
        if "=" in tag and not self._context.settings.tag_column:
            parts = [one for part in parts for one in label_parts(part)]
        return tuple(map(printable, parts))


def _first_filled(columns: list[Cells]) -> Cells:
    """Ignition keeps a value in the column of its type, and leaves the others empty or NULL."""
    values = columns[0].values
    for other in columns[1:]:
        values = np.where((values == EMPTY) | (np.isnan(values) & (other.values != EMPTY)), other.values, values)
    kept = ~(np.abs(values[columns[0].word_rows]) < 1e308)
    return replace(columns[0], values=values, word_rows=columns[0].word_rows[kept], word_ids=columns[0].word_ids[kept])
