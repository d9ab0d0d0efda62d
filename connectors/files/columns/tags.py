"""Finds the columns that name each row's sensor, which make a table a long one."""

import re
from itertools import chain, islice, pairwise

import numpy as np

from connectors.files import words
from connectors.files.columns.sample import Sample, assign, column_named, having
from connectors.files.report import quoted
from connectors.files.settings import FileSettings
from connectors.files.table import STATED, Block
from connectors.files.times.clock import Clock
from monitor.errors import InputError

FEW_ROWS, MOST_COLUMNS_WITH_IDS = 12, 7
Times = list[tuple[str, ...]]


def find_tags(
    samples: list[Sample], clocks: list[Clock], head: Block, settings: FileSettings, is_influx: bool
) -> list[int]:
    """Give these columns their role, and return them in the order in which they make up a sensor's name."""
    stated, rest = having("tag", samples), [one for one in samples if one.role in (None, "value", "tag")]
    if stated and not clocks:
        name = quoted(stated[0].name)
        raise InputError(f"{head.file} has no times for the tags in {name}. Name them with --time-column.")
    if not clocks or settings.tag_column == "none":
        found, reason = [], ""
    elif settings.tag_column:
        found, reason = [column_named(samples, settings.tag_column, "--tag-column", head.file)], STATED
    else:
        times = list(zip(*(samples[column].cells for column in clocks[0].columns), strict=True))
        found, reason = _guessed(rest, times, is_influx)
    tags = [one for one in stated if one not in found] + [one for one in found if one.role != "value"]
    for tag in tags:
        if tag.role == "time" or (tag.is_time and not is_influx):
            remedy = "Leave out --tag-column, or name the column that has the sensors' names"
            raise InputError(f"{head.file}: {quoted(tag.label)} holds times, and each would become a sensor. {remedy}.")
    assign("tag", reason, tags)
    return [one.column for one in tags]


def _guessed(rest: list[Sample], times: Times, is_influx: bool) -> tuple[list[Sample], str]:
    """Go by names, and by rows that share a time. The review finds the tags that only the course of the rows shows."""
    has_value, measured = any(one.is_named(words.VALUE_NAME) for one in rest), _measured(rest)
    texts = [one for one in rest if one.kind == "text" and one.role != "value"]
    texts = [one for one in texts if not one.is_named(words.QUALITY_NAME, words.CLOCK_NAME)]
    if is_influx:
        keys = [one for one in rest if one.name != "_value" and (has_value or one in texts)]
        keys.sort(key=lambda one: (one.name == "_field") - (one.name == "_measurement"))
        return keys, "InfluxDB names a series by it."
    ids = [one for one in rest if len(rest) <= MOST_COLUMNS_WITH_IDS and may_be_id(one) and one not in texts]
    assets = [one for one in rest if one.is_named(words.ASSET_NAME) and (one in texts or _is_key(one))]
    named = [one for one in texts + (ids if has_value else []) if _is_named_tag(one, rest, times)]
    if named or assets:
        return assets + named[:1], "Its name is that of a tag or a machine."
    texts = [one for one in texts if not (has_value and one.is_named(words.UNIT_NAME))]
    ids, has_sensors = [one for one in ids if one.is_whole], _has_sensors(rest)
    keys = [one for one in ids if one.is_named(words.ID_NAME)]
    firsts = [one for one in ids if one is rest[0] and not one.name and 1 < len(rest) < 4 and not has_value]
    is_alone = len(texts) == 1 and (not measured if has_value else len(rest) == 2)
    found = chain(
        (one for one in texts if _tells_apart(one, times)),
        (one for one in texts if (is_alone or (has_value and not has_sensors)) and _may_name_rows(one, rest, is_alone)),
        (one for one in keys if _keeps_changing(one) or (has_value and not measured and _has_repeats(one))),
        (one for one in (ids if has_value else keys + firsts) if _fills_grid(one, times)),
        filter(cycles, firsts),
    )
    return list(islice(found, 1)), "Its cells tell the rows of different sensors apart."


def _is_named_tag(sample: Sample, rest: list[Sample], times: Times) -> bool:
    if not sample.is_named(words.LOOSE_TAG_NAME):
        return sample.is_named(words.TAG_NAME)
    if sample.kind == "number":
        return not _measured(rest) or _fills_grid(sample, times)
    return not _has_sensors(rest) or _tells_apart(sample, times) or _keeps_changing(sample)


def _may_name_rows(sample: Sample, rest: list[Sample], is_alone: bool) -> bool:
    """Labels that stay for a while, or that stand beside one smooth course of values, are left to the review."""
    is_sparse = len(sample.filled) < 0.9 * len(sample.cells)
    if is_sparse or sample.is_named(*words.USUAL_NAMES) or sample.name.endswith(":") or holds_qualities(sample):
        return False
    if is_alone and (len(set(sample.filled)) == 1 or len(sample.cells) < FEW_ROWS):
        return True
    return _keeps_changing(sample) and not any(_is_smooth(one) for one in rest if one.kind == "number")


def _is_smooth(sample: Sample) -> bool:
    """Return whether values are much nearer to the next than to one from the other half of the sample."""
    numbers = sample.numbers
    near, far = (np.abs(numbers - np.roll(numbers, shift)).mean() for shift in (1, len(numbers) // 2))
    return bool(2 * near < far)


def _has_sensors(samples: list[Sample]) -> bool:
    """V is as likely a voltage as a value."""
    return len(_measured(samples)) + any(one.plain == "v" for one in samples) > 1


def _measured(samples: list[Sample]) -> list[Sample]:
    """Return the columns of numbers that a long table has no use for."""
    return [one for one in samples if one.kind in ("number", "quantity") and not one.is_named(*words.LONG_NAMES)]


def _has_repeats(sample: Sample) -> bool:
    """This looks at the whole first block, as there may be more tags than sampled rows."""
    return len(sample.array.unique()) < len(sample.array)


def _tells_apart(sample: Sample, times: Times) -> bool:
    """Notes that never repeat tell the rows of one time apart too, but they name nothing."""
    come_back = len(set(times)) <= 2 or _has_repeats(sample)
    return come_back and len(set(zip(times, sample.cells, strict=True))) > 1.4 * len(set(times))


def _fills_grid(sample: Sample, times: Times) -> bool:
    """Return whether most times have each number once. A sensor's numbers tell rows apart too, but not like this."""
    pairs = len(set(zip(times, sample.cells, strict=True)))
    is_full = len(set(times)) * len(set(sample.cells)) < 1.5 * pairs
    return _tells_apart(sample, times) and is_full and pairs > 0.9 * len(times)


def _keeps_changing(sample: Sample) -> bool:
    """Tags take turns, whereas a product or an operator stays for a while."""
    changes = sum(one != other for one, other in pairwise(sample.cells))
    return 2 * len(set(sample.cells)) <= len(sample.cells) < 3 * changes


def cycles(sample: Sample) -> bool:
    cells, period = sample.cells, len(set(sample.cells))
    return 1 < period <= len(cells) / 4 and cells[period:] == cells[:-period]


def _is_key(sample: Sample) -> bool:
    return sample.is_whole and sample.plain.endswith("id")


def may_be_id(sample: Sample) -> bool:
    return sample.kind not in ("number", "quantity") or sample.is_whole


def holds_qualities(sample: Sample) -> bool:
    # Q is also a flow. The usual OPC codes are multiples of four.
    if re.search(r"(?i)(^|[\W_])q$", sample.name) and (sample.numbers % 4).any():
        return False
    best = "100" if sample.plain.endswith("confidence") else "192"
    good = sum(cell == best or bool(words.GOOD.fullmatch(cell) and cell.lower() != "true") for cell in sample.filled)
    return 4 * good > len(sample.filled)
