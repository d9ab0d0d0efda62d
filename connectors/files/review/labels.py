"""Follows the columns of labels, which hold no readings but may turn out to be tags or qualities."""

import numpy as np
import pyarrow as pa

from connectors.files import words
from connectors.files.columns.roles import NAMELESS, UNREAD, subjects
from connectors.files.columns.sample import Sample
from connectors.files.columns.tags import cycles
from connectors.files.plan import Layout
from connectors.files.table import STATED, Block
from monitor.arrays import Ints
from monitor.readings import MAX_SENSORS

MOST_COLUMNS = 200


class Labels:
    """Numbers a column's words across blocks, with 0 for an empty cell. They are `about` one value column, or all."""

    def __init__(self, sample: Sample, name: str, about: int | None) -> None:
        self.sample, self.name, self.about, self.has_codes = sample, name, about, sample.kind == "number"
        self.words = {"": 0}

    def of(self, block: Block) -> Ints | None:
        """Return each row's label, or None once the column cannot be one of labels."""
        cells = block.columns[self.sample.column]
        if cells.null_count == len(cells):
            return np.zeros(len(block), np.int64)
        if not (self.has_codes or pa.types.is_string(cells.type)):
            return None
        found, ids = block.levels(self.sample.column)
        if max(len(found), len(self.words)) > MAX_SENSORS:
            return None
        return np.array([self.words.setdefault(word, len(self.words)) for word in found])[ids]


def find_labels(samples: list[Sample], layout: Layout) -> dict[int, Labels]:
    def is_label(one: Sample) -> bool:
        if one.role == "quality":  # Its codes are known, but a word may not be.
            return one.reason == STATED or one.kind != "number" or bool(layout.columns[one.column].bad_words)
        is_guessed_sensor = one.role == "value" and one.reason != STATED and not layout.has_one_value
        if not (is_guessed_sensor or one.reason in (UNREAD, NAMELESS)):
            return False
        may_be_code = (layout.has_one_value and not one.is_named(words.VALUE_NAME)) or one.is_named(words.KEY_NAME)
        return one.kind in ("text", "") or (one.is_whole and (may_be_code or cycles(one)))

    found = list(filter(is_label, samples))[:MOST_COLUMNS]
    about = subjects(found, samples)
    return {one.column: Labels(one, layout.columns[one.column].name, about[one.column]) for one in found}
