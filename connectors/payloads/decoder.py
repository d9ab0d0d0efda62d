"""Messages in, arrays of readings out."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from connectors.payloads import connect, kepware, narrow, opcua, syntax, telegraf, wide
from connectors.payloads.avro import Avro
from connectors.payloads.choice import Choice
from connectors.payloads.doubts import Doubts
from connectors.payloads.format import Doubt, Format, Message, Partial, PayloadError, Row, UnsettledError
from connectors.payloads.keys import KeyWatch
from connectors.payloads.limits import MAX_MESSAGE_BYTES, check_items
from connectors.payloads.mapped import Mapped
from connectors.payloads.settings import MessageSettings
from monitor.arrays import Ints
from monitor.readings import MAX_NAME_LENGTH, MAX_SENSORS, Readings

# The most particular first. What none of them takes is wide.
FORMATS: tuple[Format, ...] = (narrow.read_usual, telegraf.read, opcua.read, kepware.read, narrow.read)

_NOT_CHOSEN = -1


@dataclass(frozen=True)
class Decoded:
    """`counts` has each message's number of readings; `failures` has reasons by the message's index."""

    readings: Readings
    counts: Ints
    failures: dict[int, str]


class Decoder:
    """What a message gives depends on that message and the settings, and on others only if devices get mixed."""

    def __init__(self, settings: MessageSettings) -> None:
        self._avro, self._keys = Avro(settings), KeyWatch()
        self._mapped = Mapped(settings) if settings.mapped else None
        self._choice = Choice(settings)
        self._doubts = Doubts(self._choice)

    def decode(self, messages: Iterable[Message]) -> Decoded:
        """Raises TryLater while the schema registry is away."""
        self._avro.forget_refusals()
        numbering = _Numbering(self._choice, self._doubts)
        times: list[int] = []
        sizes: list[int] = []
        sensors: list[int] = []
        values: list[float] = []
        ends = [0]
        failures: dict[int, str] = {}
        for message in messages:
            first_row, first = len(times), ends[-1]
            try:
                for time, names, row_values in self._read(message):
                    sensors += numbering[names]
                    values += row_values
                    times.append(time)
                    sizes.append(len(names))
                if len(sensors) - first > MAX_SENSORS:
                    _check_count(sensors[first:])
            except PayloadError as error:
                failures[len(ends) - 1] = str(error)
                del times[first_row:], sizes[first_row:], sensors[first:], values[first:]
            ends.append(len(sensors))
        all_times = np.repeat(np.array(times, np.int64), np.array(sizes, np.int64))
        readings = Readings(numbering.names, all_times, np.array(sensors, np.int64), np.array(values, float))
        edges = np.array(ends, np.int64)
        if failures or numbering.left_out:
            readings, edges = _chosen(readings, edges)
        return Decoded(readings, np.diff(edges), failures)

    def _read(self, message: Message) -> Sequence[Row]:
        payload = message.value
        if not payload:  # A tombstone or a keep-alive.
            return ()
        if len(payload) > MAX_MESSAGE_BYTES:
            raise PayloadError(f"it has {len(payload):,} bytes, and the limit is {MAX_MESSAGE_BYTES:,}")
        return self._rows(syntax.parse(payload) if payload[0] else self._avro.parse(payload), message)

    def _rows(self, document: Any, message: Message, wrapped: bool = False) -> Sequence[Row]:
        if type(document) is dict:
            if "schema" in document and not wrapped and connect.is_envelope(document):
                return self._rows(_unwrapped(document), message, wrapped=True)
            if not document:
                return ()
            if self._mapped is None:
                return self._recognised(document, message)
        elif type(document) is list and all(type(item) is dict for item in document):
            check_items(document)
            return [row for item in document for row in self._rows(item, message, wrapped)]
        elif document is None:
            return ()
        if self._mapped is None:
            raise UnsettledError("it is not a JSON object or a list of them", "name and value")
        return self._settled(self._mapped.read(document, message))

    def _recognised(self, document: dict[str, Any], message: Message) -> Sequence[Row]:
        for read in FORMATS:
            if (rows := read(document, message)) is not None:
                return self._settled(rows)
        if (rows := self._settled(wide.read(document, message))) and rows[0][1] and message.key:
            self._keys.see(rows[0][1][0], message.key)
        return rows

    def _settled(self, rows: Sequence[Row]) -> Sequence[Row]:
        return self._doubts.settle(rows) if type(rows) is Partial else rows


def _unwrapped(envelope: dict[str, Any]) -> Any:
    """Connectors that pass messages through put them in the envelope as text."""
    payload = connect.unwrap(envelope)
    return syntax.parse(payload.encode(errors="surrogatepass")) if type(payload) is str else payload


class _Numbering(dict[tuple[str, ...], list[int]]):
    """Sensor numbers for a row's names. Rows repeat their names, so most cost one look-up."""

    def __init__(self, choice: Choice, doubts: Doubts) -> None:
        self.names: list[str] = []
        self.left_out = False
        self._choice, self._doubts = choice, doubts
        self._as_sent: dict[str, int] = {}
        self._as_watched: dict[str, int] = {}

    def __missing__(self, names: tuple[str, ...]) -> list[int]:
        numbers = [self._as_sent[name] if name in self._as_sent else self._add(name, len(names)) for name in names]
        self[names] = numbers
        return numbers

    def _add(self, sent: str, in_row: int) -> int:
        name = self._choice.name_of(sent)
        if name is not None and (flaw := _flaw_of(name)):
            if in_row == 1:
                raise PayloadError(f"a sensor's name {flaw}")
            self._doubts.mention(Doubt(sent, None, f"has a name that {flaw}"), "name")
        if name is None or flaw:
            self.left_out = True
            return _NOT_CHOSEN
        if name not in self._as_watched:
            self._as_watched[name] = len(self.names)
            self.names.append(name)
        return self._as_sent.setdefault(sent, self._as_watched[name])


def _chosen(readings: Readings, edges: Ints) -> tuple[Readings, Ints]:
    """Drop the readings that no glob chose, and the names that only unreadable messages had."""
    kept = readings.sensors != _NOT_CHOSEN
    used, sensors = np.unique(readings.sensors[kept], return_inverse=True)
    names = [readings.names[number] for number in used.tolist()]
    kept_before = np.concatenate(([0], np.cumsum(kept)))
    return Readings(names, readings.times[kept], sensors, readings.values[kept]), kept_before[edges]


def _check_count(sensors: list[int]) -> None:
    if (count := len(set(sensors) - {_NOT_CHOSEN})) > MAX_SENSORS:
        raise UnsettledError(f"it has {count:,} sensors, and the limit is {MAX_SENSORS:,}", "sensors")


def _flaw_of(name: str) -> str | None:
    if not 0 < len(name) <= MAX_NAME_LENGTH:
        return f"has {len(name):,} characters, not 1 to {MAX_NAME_LENGTH}"
    try:
        name.encode()
    except UnicodeEncodeError:
        return "is not valid Unicode"
    return None
