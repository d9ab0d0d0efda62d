"""Decodes messages into arrays of readings."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from connectors.payloads.choice import Choice
from connectors.payloads.codes import Codes
from connectors.payloads.doubts import Doubts
from connectors.payloads.format import Doubt, Message, PayloadError, UnsettledError
from connectors.payloads.recognition import Recognition
from connectors.payloads.settings import MessageSettings
from connectors.payloads.sparkplug.births import Node
from connectors.payloads.sparkplug.host import Host
from monitor.arrays import Ints
from monitor.readings import MAX_NAME_LENGTH, MAX_SENSORS, Readings

_NOT_CHOSEN = -1


@dataclass(frozen=True)
class Decoded:
    """`counts` has each message's number of readings; `failures` has reasons by the message's index."""

    readings: Readings
    counts: Ints
    failures: dict[int, str]


class Decoder:
    """What a message gives depends on it and the settings. Only Sparkplug's births and mixed devices carry over."""

    def __init__(self, settings: MessageSettings, nodes: dict[str, Node] | None = None, is_quiet: bool = False) -> None:
        self._choice, self._codes, self.host = Choice(settings), Codes(settings.missing), Host(nodes or {})
        self._doubts = Doubts(self._choice, is_quiet)
        self._recognition = Recognition(settings, self._doubts, self.host)
        self.met = self._recognition.met

    def take_units(self) -> dict[str, str]:
        """Return the units that have been declared since the last call, by the names of watched sensors."""
        units, self.host.units = self.host.units, {}
        return {
            name: unit for sent, unit in units.items() if (name := self._choice.name_of(sent)) and not _flaw_of(name)
        }

    def decode_in_order(self, messages: Sequence[Message], order: Ints) -> Decoded:
        """Decode the messages in this order, but return the result in their own."""
        decoded = self.decode(messages[place] for place in order.tolist())
        readings, back = decoded.readings, np.argsort(np.repeat(order, decoded.counts), kind="stable")
        return Decoded(
            Readings(readings.names, readings.times[back], readings.sensors[back], readings.values[back]),
            decoded.counts[np.argsort(order)],
            dict(sorted((int(order[place]), reason) for place, reason in decoded.failures.items())),
        )

    def decode(self, messages: Iterable[Message]) -> Decoded:
        """Decode the messages, or raise TryLater while the schema registry is away."""
        self._recognition.avro.forget_refusals()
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
                for time, names, row_values in self._recognition.read(message):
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
        self.host.report_losses()
        all_times = np.repeat(np.array(times, np.int64), np.array(sizes, np.int64))
        readings = Readings(numbering.names, all_times, np.array(sensors, np.int64), np.array(values, float))
        edges = np.array(ends, np.int64)
        if failures or numbering.left_out:
            readings, edges = _chosen(readings, edges)
        return Decoded(self._codes.as_gaps(readings), np.diff(edges), failures)


class _Numbering(dict[tuple[str, ...], list[int]]):
    """Maps a row's names to sensor numbers. Rows repeat their names, so most cost one look-up."""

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
