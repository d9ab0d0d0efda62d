"""Cells as numbers, whatever the decimal mark and the thousands separators."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from connectors.files import words
from connectors.files.guesses import Guess
from connectors.files.table import Block, distinct, matches
from monitor.arrays import Floats, Ints

# NaN is a bad reading. These stand for no reading, and for states until it is known that the sensor is a switch.
EMPTY, OFF, ON = np.inf, -np.inf, float(np.finfo(np.float64).max)
OTHER = {".": ",", ",": "."}
SPACES = " '\u2019\xa0\u202f"


def _number(mark: str) -> str:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{OTHER[mark]}{SPACES}][0-9]{{2,3}})*[{OTHER[mark]}{SPACES}][0-9]{{3}})"
    return rf"[-+]?(?:{whole}(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?"


NUMBER = {mark: _number(mark) for mark in OTHER}
EITHER = r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}"
ANY_NUMBER = re.compile("|".join(NUMBER.values()))


@dataclass(frozen=True)
class Cells:
    """`word_rows` are the rows that hold no number, and `word_ids` their places in `words`."""

    values: Floats
    words: list[str] = field(default_factory=list)
    word_rows: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    word_ids: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    are_numbers: bool = False


def decimal_guess(stated: str | None) -> Guess:
    remedy = "Give --decimal point or --decimal comma"
    return Guess("," if stated == "comma" else ".", remedy, stated is not None)


def read_cells(block: Block, column: int, decimal: Guess, foreign: bool = False) -> Cells:
    cells = block.columns[column]
    if not pa.types.is_string(cells.type):
        return Cells(np.full(len(cells), EMPTY)) if pa.types.is_temporal(cells.type) else _floats(cells)
    data = cells.buffers()[2]
    raw = data.to_pybytes() if data else b""
    mark, other = decimal.value, OTHER[decimal.value]
    has_other = other.encode() in raw
    if not decimal.stated and (has_other or (not decimal.is_settled and mark.encode() in raw)):
        _weigh(block, column, decimal, foreign)
    if not has_other and _starts_with_number(cells):
        with suppress(pa.ArrowInvalid):
            return _floats(cells if mark == "." else pc.replace_substring(cells, ",", "."))
    return _mixed(block.text(column), mark)


def _starts_with_number(cells: pa.Array) -> bool:
    """A cast that fails on every row is slow."""
    return not len(cells) or not (cells[0].as_py() or "0")[0].isalpha()


def _floats(cells: pa.Array) -> Cells:
    floats = cells if pa.types.is_float64(cells.type) else cells.cast(pa.float64(), safe=False)
    values = floats.to_numpy(zero_copy_only=False)
    if np.isfinite(values).all():
        return Cells(values, are_numbers=True)
    return Cells(np.where(np.asarray(cells.is_null()), EMPTY, np.where(np.isfinite(values), values, np.nan)))


def _weigh(block: Block, column: int, decimal: Guess, foreign: bool) -> None:
    texts = block.text(column)
    fits = {mark: matches(texts, NUMBER[mark]) for mark in OTHER}
    for mark in (decimal.value, OTHER[decimal.value]):
        if (proves := fits[mark] & ~fits[OTHER[mark]]).any():
            decimal.prove(mark, block.cite(int(proves.argmax()), column))
    if not decimal.is_settled and not decimal.doubt:
        doubtful = matches(texts, EITHER if foreign else EITHER.replace("[.,]", ","))
        if doubtful.any():
            decimal.doubt = f"{block.cite(int(doubtful.argmax()), column)} may have decimals or thousands"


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
