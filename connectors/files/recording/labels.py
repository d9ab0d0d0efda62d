"""The words of a column that is not read, numbered across blocks."""

import numpy as np
import pyarrow as pa

from connectors.files import words
from connectors.files.cells.notation import ANY_NUMBER
from connectors.files.table import Block, distinct
from monitor.arrays import Ints
from monitor.readings import MAX_SENSORS

JUDGED_WORDS = 50


class Labels:
    """An empty cell is label 0. Numbers show the column to be a sensor, unless it `has_codes`."""

    def __init__(self, column: int, has_codes: bool) -> None:
        self._column, self.has_codes = column, has_codes
        self._ids = {"": 0}

    @property
    def words(self) -> list[str]:
        return list(self._ids)

    @property
    def has_readings(self) -> bool:
        kinds = (words.ON, words.OFF) if self.has_codes else (words.ON, words.OFF, ANY_NUMBER)
        some = self.words[1 : JUDGED_WORDS + 1]
        return 2 * sum(any(kind.fullmatch(word) for kind in kinds) for word in some) > len(some)

    def of(self, block: Block) -> Ints | None:
        """None once the column cannot be one of labels."""
        cells = block.columns[self._column]
        if cells.null_count == len(cells):
            return np.zeros(len(block), np.int64)
        if not (self.has_codes or pa.types.is_string(cells.type)):
            return None
        found, ids = distinct(block.text(self._column))
        if len(found) > MAX_SENSORS or len(self._ids) > MAX_SENSORS:
            return None
        return np.array([self._ids.setdefault(word, len(self._ids)) for word in found])[ids]
