"""Cells as numbers, whatever the decimal mark and the thousands separators."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from connectors.files import words
from connectors.files.cells.lists import listed_cells
from connectors.files.cells.notation import NUMBER, OTHER, SPACES, undressed
from connectors.files.table import as_text, bytes_of, distinct, matches
from monitor.arrays import Floats, Ints

# NaN is a bad reading. These stand for no reading, and for states until it is known that the sensor is a switch.
EMPTY, OFF, ON = np.inf, -np.inf, float(np.finfo(np.float64).max)


@dataclass(frozen=True)
class Cells:
    """`word_rows` are the rows that hold no number, and `word_ids` their places in `words`.

    Where the cells bring their units, `unit_ids` has each row's place in `units`.
    """

    values: Floats
    texts: pa.Array | None = None  # The cells without what stood around their numbers, if they were text.
    words: list[str] = field(default_factory=list)
    word_rows: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    word_ids: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    are_numbers: bool = False
    units: list[str] = field(default_factory=list)
    unit_ids: Ints = field(default_factory=lambda: np.empty(0, np.int64))


def read_cells(cells: pa.Array, mark: str, name: str | None = None) -> Cells:
    """Read numbers with this decimal `mark`. The `name` is given where all cells are those of one sensor."""
    if not pa.types.is_string(cells.type):
        return Cells(np.full(len(cells), EMPTY)) if pa.types.is_temporal(cells.type) else _floats(cells)
    data = bytes_of(cells)
    if OTHER[mark].encode() not in data and _starts_with_number(cells):
        with suppress(pa.ArrowInvalid):
            return _floats(cells if mark == "." else pc.replace_substring(cells, ",", "."), cells)
    texts, units = undressed(as_text(cells))
    if name is not None and (b"," in data or b" " in data) and (lists := listed_cells(texts, name)).any():
        texts = pc.if_else(pa.array(lists), pc.binary_join_element_wise("[", texts, "]", ""), texts)
    if units is None:
        return _mixed(texts, mark)
    names, ids = distinct(units)
    return replace(_mixed(texts, mark), units=names, unit_ids=ids)


def _starts_with_number(cells: pa.Array) -> bool:
    """A cast that fails on every row is slow."""
    return not len(cells) or not (cells[0].as_py() or "0")[0].isalpha()


def _floats(cells: pa.Array, texts: pa.Array | None = None) -> Cells:
    floats = cells if pa.types.is_float64(cells.type) else cells.cast(pa.float64(), safe=False)
    values = floats.to_numpy(zero_copy_only=False)
    if np.isfinite(values).all():
        return Cells(values, texts, are_numbers=True)
    return Cells(np.where(np.asarray(cells.is_null()), EMPTY, np.where(np.isfinite(values), values, np.nan)), texts)


def _mixed(texts: pa.Array, mark: str) -> Cells:
    is_number = matches(texts, NUMBER[mark])
    digits = texts.filter(pa.array(is_number))
    values = np.full(len(texts), EMPTY)
    values[is_number] = _floats(_bare(digits, mark)).values
    rows = np.flatnonzero(~is_number)
    found, ids = distinct(texts.take(rows))
    values[rows] = np.array([_meaning(word, mark) for word in found])[ids]
    is_word = np.isnan(values[rows]) | (values[rows] == ON) | (values[rows] == OFF)
    return Cells(values, texts, found, rows[is_word], ids[is_word])


def _bare(digits: pa.Array, mark: str) -> pa.Array:
    data = bytes_of(digits)
    for separator in OTHER[mark] + SPACES:
        if separator.encode() in data:
            digits = pc.replace_substring(digits, separator, "")
    return digits if mark == "." else pc.replace_substring(digits, ",", ".")


def _meaning(word: str, mark: str) -> float:
    text = unicodedata.normalize("NFKC", word).replace("\u2212", "-").removesuffix("%").strip()
    if not word:
        return EMPTY
    if re.fullmatch(NUMBER[mark], text):
        number = float(re.sub(f"[{OTHER[mark]}{SPACES}]", "", text).replace(",", "."))
        return number if np.isfinite(number) else np.nan
    return ON if words.ON.fullmatch(text) else OFF if words.OFF.fullmatch(text) else np.nan
