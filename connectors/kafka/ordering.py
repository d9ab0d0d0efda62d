"""Puts records from several partitions in the order of their timestamps.

Sparkplug needs that: a birth and the data that depend on it have different keys, and so often different partitions.
"""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from kafka import TopicPartition

from connectors.payloads.sparkplug.topic import NAMESPACE
from monitor.arrays import Ints

Polled = dict[TopicPartition, list[Any]]
MOST_HELD = 200_000
JUDGED_RECORDS, JUDGED_BYTES = 3, 400


class Ordering:
    """Once `is_needed`, records are `held` until no partition can still bring an earlier one."""

    def __init__(self, is_needed: bool) -> None:
        self.is_needed = is_needed
        self.held: Polled = {}
        self._reached: dict[TopicPartition, int] = {}
        self._horizon = np.inf

    @property
    def ahead(self) -> set[TopicPartition]:
        """Return the partitions that need not be fetched from for now."""
        return {key for key in self.held if self._reached[key] > self._horizon}

    def release(self, polled: Polled, behind: Collection[TopicPartition]) -> Polled:
        """Return the records that can go on now, and hold the rest. `behind` are the partitions with more to fetch."""
        self.is_needed = self.is_needed or any(
            NAMESPACE in _labels(record) for records in polled.values() for record in records[:JUDGED_RECORDS]
        )
        if not self.is_needed:
            return polled
        for key, records in polled.items():
            self._reached[key] = max(self._reached.get(key, 0), *(record.timestamp or 0 for record in records))
        waiting = {key: self.held.get(key, []) + polled.get(key, []) for key in self.held | polled}
        is_full = sum(map(len, waiting.values())) > MOST_HELD
        self._horizon = min((self._reached.get(key, 0) for key in behind if not is_full), default=np.inf)
        cuts = {key: int(np.searchsorted(_times(records), self._horizon)) for key, records in waiting.items()}
        self.held = {key: records[cuts[key] :] for key, records in waiting.items() if cuts[key] < len(records)}
        return {key: records[: cuts[key]] for key, records in waiting.items() if cuts[key]}

    def forget(self) -> None:
        self.held, self._reached = {}, {}


def order_of(polled: Mapping[TopicPartition, list[Any]]) -> Ints:
    """Return the records' places in the order of time. Within a millisecond, births come first."""
    times = np.concatenate([_times(records) for records in polled.values()])
    is_later = np.array([b"BIRTH" not in _labels(record) for records in polled.values() for record in records])
    return np.lexsort((is_later, times))


def _times(records: list[Any]) -> Ints:
    """A partition's own order stands, whatever its timestamps."""
    return np.maximum.accumulate(np.array([record.timestamp or 0 for record in records], np.int64))


def _labels(record: Any) -> bytes:
    """Join the places in which a bridge may have put the MQTT topic."""
    headers = (value for _, value in record.headers or ())
    return b" ".join(
        part[:JUDGED_BYTES] for part in (record.topic.encode(), record.key, record.value, *headers) if part
    )
