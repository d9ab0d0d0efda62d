"""Columns that hold no readings, and the readings that each may be about."""

from itertools import groupby

from connectors.files import words
from connectors.files.columns.roles import cycles, holds_qualities
from connectors.files.columns.sample import Sample
from connectors.files.settings import Role

MOST_SPARE, MOST_CODES = 200, 8


def spare_columns(
    rest: list[Sample], values: list[int], qualities: set[int], units: set[int], is_single: bool
) -> dict[int, int | None]:
    """Those worth watching, each with the one value column that it is about. `is_single`: a row has one value."""

    def is_spare(one: Sample) -> bool:
        if one.role in ("value", "unit") or one.column in units or (is_single and one.column in values):
            return False
        if one.column in qualities:  # Its codes are known, but a word may not be.
            return one.role == "quality" or one.kind != "number"
        if one.kind in ("text", ""):
            return True
        is_unread = is_single and not words.is_named(one.name, words.VALUE_NAME)
        return (is_unread or words.is_named(one.name, words.KEY_NAME) or cycles(one)) and one.is_whole

    spare = [one for one in rest if is_spare(one)][:MOST_SPARE]
    return {one.column: _subject(one, spare, rest, values) for one in spare}


def may_be_tag(sample: Sample) -> bool:
    """Worth a try as a remedy. A note that never repeats, a shift or a measurement would only cut sensors up."""
    levels = len(set(sample.filled))
    if levels < 2 or words.is_named(sample.name, words.CONTEXT_NAME):
        return False
    if sample.kind == "text":
        return 2 * len(sample.array.unique()) <= len(sample.array)
    return len(list(groupby(sample.cells))) == levels <= len(sample.cells) / 4 and sample.is_whole


def described_by(role: Role, rest: list[Sample], values: list[int]) -> dict[int, int]:
    """Each value column's column of this role."""
    own = [one for one in rest if one.role == role]
    subjects = {
        one.column: _left_of(one, rest, values) if len(own) > 1 else _subject(one, own, rest, values) for one in own
    }
    return {value: column for column, one in subjects.items() for value in (values if one is None else [one])}


def holds_stated_quality(sample: Sample, rest: list[Sample], good: list[str]) -> bool:
    """Whether it has what the user calls good, where no column is known as a quality."""
    if not good or sample.role or not {text.lower() for text in good} & {cell.lower() for cell in sample.filled}:
        return False
    if any(
        one.role == "quality" or (words.is_named(one.name, words.QUALITY_NAME) and holds_qualities(one)) for one in rest
    ):
        return False
    if sample.kind != "number":
        return sample.kind == "text" and not words.is_named(sample.name, words.TAG_NAME)
    has_value = any(one is not sample and words.is_named(one.name, words.VALUE_NAME) for one in rest)
    is_key = any(words.is_named(sample.name, kind) for kind in (words.VALUE_NAME, words.TAG_NAME, words.KEY_NAME))
    return has_value and not is_key and sample.is_whole and len(set(sample.filled)) <= MOST_CODES


def _subject(sample: Sample, peers: list[Sample], rest: list[Sample], values: list[int]) -> int | None:
    """The column on its left, if it is named after that or each value has one like it. None stands for all."""
    if (left := _left_of(sample, rest, values)) is None:
        return None
    name = next(one.name for one in rest if one.column == left)
    is_repeated = bool(sample.name) and sum(one.name == sample.name for one in peers) > 1
    return left if is_repeated or (name and sample.name.startswith(name)) else None


def _left_of(sample: Sample, rest: list[Sample], values: list[int]) -> int | None:
    before = (one for one in reversed(rest) if one.column < sample.column and one.kind != "text")
    return next((one.column for one in before if one.column in values), None)
