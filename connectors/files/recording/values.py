"""The readings in a block of rows, and whose they are."""

from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from connectors.files.cells.numbers import EMPTY, Cells, read_cells
from connectors.files.cells.quality import convention
from connectors.files.columns.layout import Layout
from connectors.files.columns.names import is_excluded, printable, unique
from connectors.files.recording.context import Context
from connectors.files.table import Block, Rows, Table, distinct
from monitor.arrays import Bools, Floats, Ints
from monitor.errors import InputError

BETWEEN_TAGS = "\x1f"


class Values:
    def __init__(self, table: Table, layout: Layout, context: Context) -> None:
        self._table, self._layout, self._context = table, layout, context
        self._names = unique([name or f"column{number}" for number, name in enumerate(table.names, 1)])
        self._units = table.units or [""] * len(table.names)
        self._vendors = {
            column: convention(table.names[column], table.names[:50]) for column in layout.qualities.values()
        }

    def wanted(self, block: Block) -> Block:
        """Without excluded tags, and without WinCC's entries about itself."""
        if not self._layout.tags:
            return block
        tags, ids = distinct(block.text(self._layout.tags[-1]))
        unwanted = [tag.startswith("$RT_") or is_excluded(tag, self._context.settings.exclude) for tag in tags]
        return block.only(~np.array(unwanted, bool)[ids])

    def read(self, block: Block, times: Ints) -> Rows:
        layout, sensors = self._layout, self._context.sensors
        bad = {column: self._context.quality.is_bad(block, column, vendor) for column, vendor in self._vendors.items()}
        cells = [read_cells(block, column, self._context.decimal, self._table.foreign) for column in layout.values]
        if layout.alternatives:
            cells = [_first_filled(cells)]
        qualities = (bad.get(layout.qualities.get(column, -1)) for column in layout.values)
        values = np.stack(list(map(_marked, cells, qualities)))
        self._count_removed(block, cells, bad)
        if not layout.tags:
            ids = [sensors.identify((self._names[column],), self._units[column]) for column in layout.values]
            for sensor, own in zip(ids, cells, strict=True):
                sensors.count_column(sensor, own)
            return Rows(times, np.array(ids, np.int64), values.T, is_long=False)
        owners = self._owners(block, len(cells), (values != EMPTY).any(axis=0))
        for owner, own in zip(owners, cells, strict=True):
            sensors.count_rows(owner, own)
        return Rows(times, np.column_stack(owners), values.T, is_long=True)

    def _count_removed(self, block: Block, cells: list[Cells], bad: dict[int, Bools]) -> None:
        for column, own in zip(self._layout.values, cells, strict=False):
            quality = self._layout.qualities.get(column)
            if quality is not None and bad[quality].any():
                removed = bad[quality] & (own.values != EMPTY) & ~np.isnan(own.values)
                codes, ids = distinct(block.text(quality).take(np.flatnonzero(removed)))
                self._context.removed.update(dict(zip(codes, np.bincount(ids).tolist(), strict=True)))

    def _owners(self, block: Block, width: int, filled: Bools) -> list[Ints]:
        layout, identify = self._layout, self._context.sensors.identify
        tags, ids = distinct(pc.binary_join_element_wise(*map(block.text, layout.tags), BETWEEN_TAGS))
        if "" in tags and (nameless := filled & (ids == tags.index(""))).any():
            place = block.cite(int(nameless.argmax()), layout.values[0])
            raise InputError(f"{place} has no tag. Name it, or give --tag-column.")
        units = [""] * len(tags)
        if layout.unit is not None:
            units = block.text(layout.unit).take(np.unique(ids, return_index=True)[1]).to_pylist()
        owners = []
        for column in layout.values[:width]:
            ending = () if layout.alternatives else (self._names[column],)
            keys = [(*map(printable, tag.split(BETWEEN_TAGS)), *ending) for tag in tags]
            owners.append(np.array([identify(key, unit) for key, unit in zip(keys, units, strict=True)])[ids])
        return owners


def _marked(cells: Cells, bad: Bools | None) -> Floats:
    return cells.values if bad is None else np.where(bad, np.nan, cells.values)


def _first_filled(columns: list[Cells]) -> Cells:
    """Ignition keeps a value in the column of its type, and leaves the others empty or NULL."""
    values = columns[0].values
    for other in columns[1:]:
        values = np.where((values == EMPTY) | (np.isnan(values) & (other.values != EMPTY)), other.values, values)
    kept = ~(np.abs(values[columns[0].word_rows]) < 1e308)
    return replace(columns[0], values=values, word_rows=columns[0].word_rows[kept], word_ids=columns[0].word_ids[kept])
