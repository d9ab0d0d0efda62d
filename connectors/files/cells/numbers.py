"""Cells as numbers, whatever the decimal mark and the thousands separators."""

import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from connectors.files import words
from connectors.files.cells.lists import listed_cells
from connectors.files.cells.notation import EITHER, NUMBER, OTHER, SPACES, undressed
from connectors.files.guesses import Guess
from connectors.files.table import Block, distinct, matches
from monitor.arrays import Floats, Ints

# NaN is a bad reading. These stand for no reading, and for states until it is known that the sensor is a switch.
EMPTY, OFF, ON = np.inf, -np.inf, float(np.finfo(np.float64).max)


@dataclass(frozen=True)
class Cells:
    """`word_rows` are the rows that hold no number, and `word_ids` their places in `words`.

    Where the cells bring their units, `unit_ids` has each row's place in `units`.
    """

    values: Floats
    words: list[str] = field(default_factory=list)
    word_rows: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    word_ids: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    are_numbers: bool = False
    units: list[str] = field(default_factory=list)
    unit_ids: Ints = field(default_factory=lambda: np.empty(0, np.int64))


def decimal_guess(stated: str | None) -> Guess:
    remedy = "Give --decimal point or --decimal comma"
    return Guess("," if stated == "comma" else ".", remedy, stated is not None)


def read_cells(block: Block, column: int, decimal: Guess, foreign: bool = False, name: str | None = None) -> Cells:
    """`name` is that of the one sensor whose cells these are."""
    cells = block.columns[column]
    if not pa.types.is_string(cells.type):
        return Cells(np.full(len(cells), EMPTY)) if pa.types.is_temporal(cells.type) else _floats(cells)

    def weigh(texts: pa.Array) -> None:
        if not decimal.stated:
            _weigh(texts, lambda row: block.cite(row, column), decimal, foreign)

    raw = data.to_pybytes() if (data := cells.buffers()[2]) else b""
    mark, other = decimal.value, OTHER[decimal.value]
    if other.encode() not in raw and _starts_with_number(cells):
        with suppress(pa.ArrowInvalid):
            numbers = _floats(cells if mark == "." else pc.replace_substring(cells, ",", "."))
            if not decimal.is_settled and mark.encode() in raw:
                weigh(block.text(column))
            return numbers
    texts, units = undressed(block.text(column))
    if name is not None and (b"," in raw or b" " in raw) and (lists := listed_cells(texts, name)).any():
        texts = pc.if_else(pa.array(lists), pc.binary_join_element_wise("[", texts, "]", ""), texts)
    if other.encode() in raw or not decimal.is_settled:
        weigh(texts)
    if units is None:
        return _mixed(texts, mark)
    names, ids = distinct(units)
    return replace(_mixed(texts, mark), units=names, unit_ids=ids)


def _starts_with_number(cells: pa.Array) -> bool:
    """A cast that fails on every row is slow."""
    return not len(cells) or not (cells[0].as_py() or "0")[0].isalpha()


def _floats(cells: pa.Array) -> Cells:
    floats = cells if pa.types.is_float64(cells.type) else cells.cast(pa.float64(), safe=False)
    values = floats.to_numpy(zero_copy_only=False)
    if np.isfinite(values).all():
        return Cells(values, are_numbers=True)
    return Cells(np.where(np.asarray(cells.is_null()), EMPTY, np.where(np.isfinite(values), values, np.nan)))


def _weigh(texts: pa.Array, cite: Callable[[int], str], decimal: Guess, foreign: bool) -> None:
    fits = {mark: matches(texts, NUMBER[mark]) for mark in OTHER}
    for mark in (decimal.value, OTHER[decimal.value]):
        if (proves := fits[mark] & ~fits[OTHER[mark]]).any():
            decimal.prove(mark, cite(int(proves.argmax())))
    if not decimal.is_settled and not decimal.doubt:
        doubtful = matches(texts, EITHER if foreign else EITHER.replace("[.,]", ","))
        if doubtful.any():
            decimal.doubt = f"{cite(int(doubtful.argmax()))} may have decimals or thousands"


def _mixed(texts: pa.Array, mark: str) -> Cells:
    is_number = matches(texts, NUMBER[mark])
    digits = texts.filter(pa.array(is_number))
    values = np.full(len(texts), EMPTY)
    values[is_number] = _floats(_bare(digits, mark)).values
    rows = np.flatnonzero(~is_number)
    found, ids = distinct(texts.take(rows))
    values[rows] = np.array([_meaning(word, mark) for word in found])[ids]
    is_word = np.isnan(values[rows]) | (values[rows] == ON) | (values[rows] == OFF)
    return Cells(values, found, rows[is_word], ids[is_word])


def _bare(digits: pa.Array, mark: str) -> pa.Array:
    raw = data.to_pybytes() if (data := digits.buffers()[2]) else b""
    for separator in OTHER[mark] + SPACES:
        if separator.encode() in raw:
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
