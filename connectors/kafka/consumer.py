"""Offers Kafka topics as a source of readings."""

import time
from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import chain
from typing import Any, Self

import msgspec
import numpy as np
from kafka import TopicPartition

from connectors.kafka.dead_letters import DeadLetters
from connectors.kafka.failures import explained
from connectors.kafka.group import Group
from connectors.kafka.ordering import Ordering, Polled, order_of
from connectors.kafka.outage import Outage
from connectors.kafka.position import Place, Position, position_to_resume
from connectors.kafka.reader import Reader
from connectors.kafka.settings import KafkaSettings
from connectors.kafka.throttled_log import ThrottledLog
from connectors.kafka.watermarks import Patience, Watermarks
from connectors.payloads.decoder import Decoded, Decoder
from connectors.payloads.format import TryLater
from connectors.payloads.settings import MessageSettings
from connectors.source import Unreadable
from monitor.errors import InputError
from monitor.readings import Batch, Readings

# How many readings may wait for the slowest partition, give or take a fetch from each of the others.
MAX_WAITING_READINGS = 1_000_000
DECODE_AGAIN_SECONDS = 0.5
UNREADABLE = "The last message could not be read. The log says why."
NOT_CHOSEN = "The last message had no reading of a chosen sensor. Check sensors and exclude under [messages]."
ANY_KNOWN_FORMAT, NO_PATIENCE = MessageSettings(), Patience()


class KafkaSource:
    """Reads every partition of the topics, from `position` if given. It connects when it is made."""

    def __init__(
        self,
        settings: KafkaSettings,
        position: dict[str, Any] | None = None,
        until_end: bool = False,
        messages: MessageSettings = ANY_KNOWN_FORMAT,
        patience: Patience = NO_PATIENCE,
    ) -> None:
        saved = position_to_resume(position, messages)
        places = {TopicPartition(place.topic, place.partition): place for place in saved.partitions}
        self._settings, self._until_end, self._messages = settings, until_end, saved.messages
        # A topic that is given again later goes on where it was left.
        self._unwatched = [place for place in saved.partitions if place.topic not in settings.topics]
        self._decoder = Decoder(messages, saved.sparkplug)
        self._dead_letters = DeadLetters(saved.heard, saved.first_failure)
        self._outage, self._of_decoding = Outage(settings), ThrottledLog()
        with explained(settings):
            offsets = {key: (place.offset, place.mark) for key, place in places.items()}
            self._reader = Reader(settings, offsets, saved.topic_ids, until_end, Ordering(bool(saved.sparkplug)))
        self._cursors = self._reader.cursors
        self._time = Watermarks(
            settings.idle, {key: places[key].clocks if key in places else {} for key in self._cursors}, patience
        )
        self._group = Group(settings)
        self._offsets_asked_for: dict[TopicPartition, int] = {}
        self._undecoded: str | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._reader.close()
        self._group.close()

    def batches(self) -> Iterator[Batch]:
        while True:
            with explained(self._settings):
                polled = self._reader.poll()
            self._time.admit(self._cursors)
            records = list(chain.from_iterable(polled.values()))
            decoded = yield from self._decode(records, polled)
            self._dead_letters.note(records, decoded.failures, bool(decoded.readings))
            if records:
                self._undecoded = None if decoded.readings else UNREADABLE if decoded.failures else NOT_CHOSEN
            delays = self._time.deliver(polled, decoded.readings, decoded.counts)
            self._advance()
            yield replace(self._time.clocks.batch(decoded.readings, delays), units=self._decoder.take_units())
            if all(cursor.finished for cursor in self._cursors.values()):
                break
        if self._dead_letters.first_failure:
            raise InputError(self._dead_letters.nothing_readable())

    def position(self) -> dict[str, Any]:
        self._offsets_asked_for = {key: cursor.offset for key, cursor in self._cursors.items()}
        places = self._unwatched + [
            Place(key.topic, key.partition, cursor.offset, self._time.clocks.state(key), cursor.mark)
            for key, cursor in self._cursors.items()
        ]
        dead, nodes = self._dead_letters, self._decoder.host.nodes
        position = Position(self._messages, places, self._reader.topics.ids, dead.heard, dead.first_failure, nodes)
        return dict(msgspec.to_builtins(position, str_keys=True))

    def committed(self) -> None:
        self._group.offer(self._offsets_asked_for)

    def progress(self) -> float | None:
        if not self._until_end:
            return None
        total = sum((cursor.stop or 0) - cursor.first for cursor in self._cursors.values())
        return sum(cursor.offset - cursor.first for cursor in self._cursors.values()) / total if total else 1.0

    def lag(self) -> int | None:
        return None if self._outage.ongoing else sum(cursor.end - cursor.offset for cursor in self._cursors.values())

    @property
    def obstacle(self) -> str | None:
        return self._outage.cause if self._outage.ongoing else self._undecoded

    def take_unreadable(self) -> list[Unreadable]:
        return self._dead_letters.take()

    def _decode(self, records: list[Any], polled: Polled) -> Generator[Batch, None, Decoded]:
        """Decode the records, and yield empty batches for as long as a schema cannot be fetched.

        Meanwhile, the position stays before the records.
        """
        while True:
            try:
                if self._reader.ordering.is_needed and len(polled) > 1:
                    return self._decoder.decode_in_order(records, order_of(polled))
                return self._decoder.decode(records)
            except TryLater as error:
                self._undecoded = f"{str(error).rstrip('.')}. The messages wait, and none is lost."
                self._of_decoding.warn(self._undecoded)
            yield Batch(Readings.none(), self._time.clocks.slowest(), np.empty(0, np.int64))
            time.sleep(DECODE_AGAIN_SECONDS)

    def _advance(self) -> None:
        self._dead_letters.note_gaps(self._reader.advance())
        self._outage.note(any(cursor.answered for cursor in self._cursors.values()))
        self._time.excuse_quiet(self._cursors)
        self._reader.pause(self._time.clocks.far_ahead(MAX_WAITING_READINGS // len(self._cursors)))
