"""Reads one row a message: {"time": "2024-11-20T22:30:00Z", "Flow": 12.157, "Level": 52.816}."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any, cast

import msgspec
import numpy as np

from connectors.payloads.format import Doubt, Message, Partial, Row, UnsettledError
from connectors.payloads.names import Role, role_of
from connectors.payloads.times import format_time, refuse_time_among, time_or_records
from connectors.payloads.values import as_reading, is_good, not_a_reading
from monitor.errors import InputError
from monitor.readings import Readings

_SETTINGS = "value or values, with name, time and ignore"


def read(document: dict[str, Any], message: Message) -> Sequence[Row]:
    """Read any object as one row. A field that might be more than a reading is left out."""
    time_key, notes, labels, names = _layout(tuple(document))
    given = document.pop(time_key) if time_key else None
    for key in notes:
        del document[key]
    left_out = {key: document.pop(key) for key in labels}
    values = [value if type(value) is float else as_reading(value) for value in document.values()]
    if not (values or left_out):
        return ()
    if time_key is None:
        refuse_time_among(document | left_out, _SETTINGS)
        if 2 * values.count(None) >= len(values) and any(type(value) is dict for value in document.values()):
            raise UnsettledError("its time and its readings may be in the objects that it holds", _SETTINGS)
    time = time_or_records(given, message)
    if not left_out and None not in values:
        return ((time, names, cast(list[float], values)),)
    readings = {name: value for name, value in zip(names, values, strict=True) if value is not None}
    doubts = [not_a_reading(name, document[name]) for name in names if name not in readings]
    for key, value in left_out.items():
        if role_of(key) is Role.SENSOR and len(readings) == 1:
            raise UnsettledError(f"{key!r:.40} may name the reading beside it", _SETTINGS)
        if not _apply_quality(key, value, readings):
            row = None if (number := as_reading(value)) is None else (time, (key,), (number,))
            doubts.append(Doubt(key, value, "does not look like a sensor", row))
    return Partial([(time, tuple(readings), list(readings.values()))], doubts, _SETTINGS)


@lru_cache(maxsize=64)  # A device repeats its keys.
def _layout(keys: tuple[str, ...]) -> tuple[str | None, list[str], list[str], tuple[str, ...]]:
    """Return the key of the time, the keys of bookkeeping, the doubtful ones, and the sensors."""
    time_key, notes, labels, names = None, [], [], []
    for key in keys:
        role = role_of(key)
        if role is Role.READING:
            names.append(key)
        elif role is Role.NOTE:
            notes.append(key)
        elif role is Role.TIME and time_key is None:
            time_key = key
        else:
            labels.append(key)
    if _is_value_and_quality(names):
        raise UnsettledError('"v" and "q" may be a value and its quality', _SETTINGS)
    return time_key, notes, labels, tuple(names)


def _is_value_and_quality(names: Sequence[str]) -> bool:
    return "v" in names and "q" in names and len(names) <= 3


def _apply_quality(key: str, quality: object, readings: dict[str, float]) -> bool:
    """Apply the quality of one sensor, as in Flow_quality, or a word for all. Return False if it is neither."""
    if not key.lower().endswith("quality"):
        return False
    owner = key[: -len("quality")].rstrip("_. -")
    if owner not in readings and (owner or type(quality) not in (str, bool)):
        return False
    try:
        if not is_good(key, quality):
            readings.update(dict.fromkeys([owner] if owner else readings, math.nan))
    except UnsettledError:
        return False
    return True


def write(readings: Readings) -> Iterator[tuple[int, bytes | None, bytes]]:
    """Yield the time, key and value of each message."""
    for name in readings.names:
        if role_of(name) is not Role.READING or (name == "q" and _is_value_and_quality(readings.names)):
            raise InputError(f'A sensor named "{name}" does not fit a wide message. Use --shape narrow.')
    if not len(readings):
        return
    names = np.array(readings.names, dtype=object)[readings.sensors]
    edges = [0, *(np.flatnonzero(np.diff(readings.times)) + 1).tolist(), len(readings)]
    for start, stop in pairwise(edges):
        time = int(readings.times[start])
        row: dict[str, str | float] = {"time": format_time(time)}
        for name, value in zip(names[start:stop], readings.values[start:stop].tolist(), strict=True):
            if name in row:  # A second reading at the same time needs a message of its own.
                yield time, None, msgspec.json.encode(row)
                row = {"time": row["time"]}
            row[name] = value  # msgspec writes NaN and infinity as null.
        yield time, None, msgspec.json.encode(row)
