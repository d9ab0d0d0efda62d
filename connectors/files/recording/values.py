"""Reads the values in a block of rows, and tells whose they are."""

import re
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from connectors.files import words
from connectors.files.cells.numbers import EMPTY, ON, Cells, read_cells
from connectors.files.cells.quality import judge_quality
from connectors.files.names import Key, column_names, is_excluded, is_nameless, label_parts, printable
from connectors.files.plan import EXCLUDED, Layout
from connectors.files.recording.contents import Contents
from connectors.files.refusals import BadLineError
from connectors.files.table import STATED, Block, Rows, Table, distinct, first_rows, matches
from monitor.arrays import Bools, Ints

BETWEEN_TAGS = "\x1f"


class Read(NamedTuple):
    """Holds some rows as they stand and as they were read. `written` has their times before any zone is applied."""

    block: Block
    rows: Rows
    written: Ints
    texts: dict[int, pa.Array]  # By column, those values that were text.


class Values:
    def __init__(self, table: Table, layout: Layout, contents: Contents) -> None:
        self._layout, self._contents, self._plan = layout, contents, contents.plan
        self._last_tag = layout.first_tag
        self.enter(table.names, table.units, None)

    def enter(self, names: list[str], units: list[str], title: str | None) -> None:
        """Read the rows from here on under this heading. A `title` gives them sensors of their own."""
        self._names, self._units = column_names(names), units or [""] * len(names)
        self._title = () if title is None else (title,)

    def wanted(self, block: Block) -> Block:
        """Leave out the rows of excluded tags, and WinCC's entries about itself."""
        layout, report, exclude = self._layout, self._contents.report, self._plan.settings.exclude
        if not (layout.tags and len(block)):
            return block
        if self._last_tag:
            texts = block.text(layout.tags[-1])
            texts = pc.fill_null_forward(pc.if_else(pc.equal(texts, ""), None, texts)).fill_null(self._last_tag)
            block, self._last_tag = block.with_column(layout.tags[-1], texts), texts[-1].as_py()
        if (untagged := block.is_empty(layout.tags)).any() and layout.clock:  # A row of totals has no time either.
            untagged &= ~block.is_empty(layout.values) & matches(block.text(layout.clock.columns[0]), ".*[0-9].*")
        if untagged.any():
            cause = f"{block.cite(int(untagged.argmax()), layout.values[0])} has no tag."
            report.bad_line(BadLineError(cause), int(untagged.sum()))
        tags, ids = block.levels(layout.tags[-1])
        self._plan.left_out |= (excluded := {tag: EXCLUDED for tag in tags if exclude and is_excluded(tag, exclude)})
        unwanted = np.array([tag in excluded or tag.startswith("$RT_") for tag in tags])
        return block.only(~(unwanted[ids] | untagged))

    def read(self, block: Block, times: Ints, written: Ints) -> Read:
        layout, is_long, mark = self._layout, bool(self._layout.tags), self._plan.decimal.value
        cells = [read_cells(block.columns[one], mark, None if is_long else self._names[one]) for one in layout.values]
        texts = {column: own.texts for column, own in zip(layout.values, cells, strict=True) if own.texts is not None}
        cells = [_first_filled(cells)] if layout.has_one_value else cells
        columns = layout.values[: len(cells)]
        is_bad = {column: self._is_bad(block, column) for column in set(layout.qualities.values())}
        bad = [is_bad.get(layout.qualities.get(column, -1)) for column in columns]
        for column, own, rows in zip(columns, cells, bad, strict=True):
            if rows is not None and (removed := rows & (own.values != EMPTY) & ~np.isnan(own.values)).any():
                codes, ids = block.levels(layout.qualities[column])
                self._contents.removed += Counter(dict(zip(codes, np.bincount(ids[removed]).tolist(), strict=False)))
        sensors = self._of_rows(block, columns) if is_long else self._of_columns(block)
        values = np.stack(list(map(self._contents.sensors.add, sensors, cells, bad)))
        return Read(block, Rows(times, sensors.T, values.T, is_long), written, texts)

    def _is_bad(self, block: Block, column: int) -> Bools:
        planned, (found, ids) = self._layout.columns[column], block.levels(column)
        if planned.bad_words:
            return np.array([text in planned.bad_words or bool(words.BAD.fullmatch(text)) for text in found])[ids]
        rules = planned.convention, self._plan.settings.good_quality, self._plan.has_opc_codes.value
        return np.array([bool(text) and judge_quality(text, *rules) is False for text in found])[ids]

    def _of_columns(self, block: Block) -> Ints:
        layout, sensors = self._layout, []
        for column in layout.values:
            unit = pc.max(block.text(layout.units[column])).as_py() if column in layout.units else self._units[column]
            sensors.append(self._sensor((self._names[column],), unit, layout.columns[column].reason != STATED))
        return np.array(sensors, np.int64)

    def _of_rows(self, block: Block, columns: list[int]) -> Ints:
        layout, sensors = self._layout, []
        tags, ids = distinct(pc.binary_join_element_wise(*map(block.text, layout.tags), BETWEEN_TAGS))
        starts = [self._parts(tag) for tag in tags]
        for column in columns:
            units = [""] * len(tags)
            if column in layout.units:
                units = block.text(layout.units[column]).take(first_rows(ids)).to_pylist()
            is_plain = layout.has_one_value and self._names[column] == layout.columns[column].name
            keys = starts if is_plain else [(*start, self._names[column]) for start in starts]
            sensors.append(np.array(list(map(self._sensor, keys, units)))[ids])
        return np.stack(sensors)

    def _parts(self, tag: str) -> Key:
        parts = tag.split(BETWEEN_TAGS)
        if "=" in tag and not self._plan.settings.tag_column:
            parts = [one for part in parts for one in label_parts(part)]
        return tuple(map(printable, parts))

    def _sensor(self, name: Key, unit: str, may_count_rows: bool = False) -> int:
        key = self._title + name
        if key in self._plan.per_file:
            label = self._plan.file_labels[self._layout.place[0]]
            key = (label,) if is_nameless(key) else (f"{label}.{'.'.join(key)}",)
        if key != name and is_nameless(name) and (in_name := re.search(r"[(\[](.+)[)\]]$", name[0])):
            unit = unit or in_name[1]
        return self._contents.sensors.number_of(key, unit, may_count_rows)


def _first_filled(columns: list[Cells]) -> Cells:
    """Ignition keeps a value in the column of its type, and leaves the others empty or NULL."""
    values = columns[0].values
    for other in columns[1:]:
        values = np.where((values == EMPTY) | (np.isnan(values) & (other.values != EMPTY)), other.values, values)
    kept = ~(np.abs(values[columns[0].word_rows]) < ON)
    return replace(columns[0], values=values, word_rows=columns[0].word_rows[kept], word_ids=columns[0].word_ids[kept])
