"""Tells the columns of tags, qualities and row numbers from those of readings."""

import re
from itertools import pairwise

import numpy as np

from connectors.files import words
from connectors.files.columns.sample import Sample
from connectors.files.columns.time_columns import column_named
from connectors.files.settings import FileSettings
from connectors.files.table import Block
from connectors.files.times.clock import Clock

FEW_ROWS = 12
Times = list[tuple[str, ...]]
_QUALITY_OF = re.compile(r"(.+?)[\W_]+(?:quality|qualität|qual|q|status|validity|confidence)\W*", re.IGNORECASE)


def find_tags(
    rest: list[Sample], samples: list[Sample], clock: Clock, head: Block, settings: FileSettings, is_influx: bool
) -> list[Sample]:
    if settings.tag_column:
        is_wide = settings.tag_column == "none"
        return [] if is_wide else [column_named(samples, settings.tag_column, "--tag-column", head.file)]
    has_value = any(words.is_named(sample.name, words.VALUE_NAME) for sample in rest)
    texts = [sample for sample in rest if sample.kind == "text" and not words.is_named(sample.name, words.QUALITY_NAME)]
    texts = [sample for sample in texts if sample.role != "value"]
    texts = [sample for sample in texts if not words.is_named(sample.name, words.CLOCK_NAME)]
    if is_influx:
        keys = [sample for sample in rest if sample.name != "_value" and (has_value or sample in texts)]
        return sorted(keys, key=lambda sample: (sample.name == "_field") - (sample.name == "_measurement"))
    times = list(zip(*(sample.cells for sample in samples if sample.column in clock.columns), strict=True))
    assets = [one for one in rest if words.is_named(one.name, words.ASSET_NAME) and (one in texts or _is_key(one))]
    ids = [one for one in rest if len(rest) < 8 and _is_id(one) and one not in texts]
    named = [one for one in texts + (ids if has_value else []) if _is_named_tag(one, rest, times)]
    if named or assets:
        return assets + named[:1]
    # Whatever it is called, a column that tells apart the rows of one time names their sensors.
    ids = [one for one in ids if one.is_whole]
    return (_tags_of_value(rest, texts, ids, times) if has_value else _tags_without_value(rest, texts, ids, times))[:1]


def _is_named_tag(sample: Sample, rest: list[Sample], times: Times) -> bool:
    if not words.is_named(sample.name, words.LOOSE_TAG_NAME):
        return words.is_named(sample.name, words.TAG_NAME)
    if sample.kind == "number":
        return not _measured(rest) or _fills_grid(sample, times)
    return not _has_sensors(rest) or _tells_apart(sample, times) or _keeps_changing(sample)


def _tags_of_value(rest: list[Sample], texts: list[Sample], ids: list[Sample], times: Times) -> list[Sample]:
    """Beside a column named Value, the likeliest first."""
    texts, measured = [one for one in texts if not words.is_named(one.name, words.UNIT_NAME)], _measured(rest)
    keys = [one for one in ids if words.is_named(one.name, words.ID_NAME) and _has_repeats(one)]
    return (
        [one for one in texts if _tells_apart(one, times)]
        + [one for one in texts if not _has_sensors(rest) and _keeps_changing(one) and _may_name_rows(one, rest)]
        + [one for one in keys if not measured or _fills_grid(one, times) or cycles(one)]
        + [one for one in ids if one in measured and _fills_grid(one, times)]
        + [one for one in texts if len(texts) == 1 and not measured and _may_name_rows(one, rest)]
    )


def _tags_without_value(rest: list[Sample], texts: list[Sample], ids: list[Sample], times: Times) -> list[Sample]:
    keys = [one for one in ids if one is rest[0] and 1 < len(rest) < 4 and _may_be_key(one)]
    return (
        [one for one in texts if _tells_apart(one, times)]
        + [one for one in texts if len(texts) == 1 and len(rest) == 2 and _may_name_rows(one, rest)]
        + [one for one in keys if _fills_grid(one, times) or cycles(one)]
    )


def _may_name_rows(sample: Sample, rest: list[Sample]) -> bool:
    """Beside one column of values. Labels that stay for a while, or beside one smooth course, are judged later."""
    is_sparse = len(sample.filled) < 0.9 * len(sample.cells)
    if is_sparse or words.is_usual(sample.name) or sample.name.endswith(":") or holds_qualities(sample):
        return False
    if len(set(sample.filled)) == 1 or len(sample.cells) < FEW_ROWS:
        return True
    return _keeps_changing(sample) and not any(_is_smooth(one) for one in rest if one.kind == "number")


def _is_smooth(sample: Sample) -> bool:
    """Whether values are much nearer to the next than to one from the other half of the sample."""
    numbers = sample.numbers.clip(-1e300, 1e300)
    near, far = (np.abs(numbers - np.roll(numbers, shift)).mean() for shift in (1, len(numbers) // 2))
    return bool(2 * near < far)


def _measured(samples: list[Sample]) -> list[Sample]:
    """The columns of numbers that a long table has no use for."""
    return [one for one in samples if one.kind in ("number", "quantity") and not _describes_a_value(one)]


def _has_sensors(samples: list[Sample]) -> bool:
    """V is as likely a voltage as a value."""
    return len(_measured(samples)) + any(words.plain(one.name) == "v" for one in samples) > 1


def _describes_a_value(sample: Sample) -> bool:
    kinds = (words.VALUE_NAME, words.QUALITY_NAME, words.DETAIL_NAME, words.TAG_NAME, words.ID_NAME, words.INDEX_NAME)
    return any(words.is_named(sample.name, kind) for kind in (*kinds, words.TIME_NAME))


def _may_be_key(sample: Sample) -> bool:
    return not sample.name or words.is_named(sample.name, words.ID_NAME)


def _has_repeats(sample: Sample) -> bool:
    """In the whole first block, as there may be more tags than sampled rows."""
    return len(sample.array.unique()) < len(sample.array)


def _tells_apart(sample: Sample, times: Times) -> bool:
    """Notes that never repeat do so too, but name nothing."""
    come_back = len(set(times)) <= 2 or _has_repeats(sample)
    return come_back and len(set(zip(times, sample.cells, strict=True))) > 1.4 * len(set(times))


def _fills_grid(sample: Sample, times: Times) -> bool:
    """Whether most times have each number once. A sensor's numbers tell rows apart too, but not like this."""
    pairs = len(set(zip(times, sample.cells, strict=True)))
    is_full = len(set(times)) * len(set(sample.cells)) < 1.5 * pairs
    return _tells_apart(sample, times) and is_full and pairs > 0.9 * len(times)


def _keeps_changing(sample: Sample) -> bool:
    """Tags take turns, where a product or an operator stays for a while."""
    changes = sum(one != other for one, other in pairwise(sample.cells))
    return 2 * len(set(sample.cells)) <= len(sample.cells) < 3 * changes


def cycles(sample: Sample) -> bool:
    cells, period = sample.cells, len(set(sample.cells))
    return 1 < period <= len(cells) / 4 and cells[period:] == cells[:-period]


def _is_key(sample: Sample) -> bool:
    return sample.is_whole and words.plain(sample.name).endswith("id")


def _is_id(sample: Sample) -> bool:
    return sample.kind not in ("number", "quantity") or sample.is_whole


def is_index(sample: Sample, has_header: bool) -> bool:
    if not sample.name:
        return has_header and sample.column == 0 and sample.is_whole
    # NO is a gas.
    is_named = sample.name in ("No", "No.", "no", "#") or (
        words.is_named(sample.name, words.INDEX_NAME) and sample.name.isascii()
    )
    return is_named and sample.is_whole and len(set(sample.filled)) == len(sample.filled)


def holds_qualities(sample: Sample) -> bool:
    # Q is also a flow. The usual OPC codes are multiples of four.
    if re.search(r"(?i)(^|[\W_])q$", sample.name) and any(number % 4 for number in sample.numbers.tolist()):
        return False
    best = "100" if words.plain(sample.name).endswith("confidence") else "192"
    good = sum(cell == best or bool(words.GOOD.fullmatch(cell) and cell.lower() != "true") for cell in sample.filled)
    return 4 * good > len(sample.filled)


def holds_flags(sample: Sample) -> bool:
    """Such as Niagara's {start} and { }, which are about the log and not the reading."""
    is_quality = words.is_named(sample.name, words.QUALITY_NAME) or holds_qualities(sample)
    return not is_quality and all(map(words.FLAGS.fullmatch, sample.filled))


def find_qualities(samples: list[Sample]) -> dict[int, int]:
    """Each value column's quality column, in a wide table. A product's quality or a pump's status is a sensor."""
    by_name = {re.sub(r"(?i)[\W_]+value$", "", sample.name): sample.column for sample in samples}
    free = [sample for sample in samples if not sample.role]
    bare = [one for one in free if words.is_named(one.name, words.QUALITY_NAME) and _is_id(one)]
    qualities = {}
    for sample in free:
        match = _QUALITY_OF.fullmatch(sample.name)
        if match and match[1] in by_name and _is_id(sample):
            if holds_qualities(sample) or re.search(r"(?i)qual|validity", sample.name[len(match[1]) :]):
                qualities[by_name[match[1]]] = sample.column
        elif sample in bare and (holds_qualities(sample) or (len(bare) > 1 and "qual" in sample.name.lower())):
            owners = [sample.column - 1] if len(bare) > 1 else [one.column for one in samples if one is not sample]
            qualities |= dict.fromkeys(owners, sample.column)
    return qualities
