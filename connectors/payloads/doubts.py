"""Tracks the fields that were left out of their messages.

The log names each once, and one that tells devices apart is refused.
"""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field

from connectors.payloads.choice import Choice
from connectors.payloads.format import Doubt, Partial, Row, UnsettledError
from connectors.payloads.names import names_a_device

MOST_NAMED, MOST_WATCHED, MOST_DEVICES = 100, 20_000, 8
# A label that changes now and then is a spare device taking over. Each change counts 1, and each other message FADING.
MIXED, MOST_MIXED, FADING = 4, 20, -0.1

log = logging.getLogger(__name__)


@dataclass
class _Devices:
    """Holds the first and the last time at which a sensor came with each value of a label."""

    spans: dict[str, tuple[int, int]] = field(default_factory=dict)
    last: str = ""
    mixing: float = 0.0

    def are_mixed(self, device: str, time: int) -> bool:
        overlaps = any(first <= time <= last for other, (first, last) in self.spans.items() if other != device)
        has_changed = overlaps or (device != self.last and device in self.spans)
        self.mixing, self.last = min(max(self.mixing + (1 if has_changed else FADING), 0), MOST_MIXED), device
        if device in self.spans or len(self.spans) < MOST_DEVICES:
            first, last = self.spans.get(device, (time, time))
            self.spans[device] = min(first, time), max(last, time)
        return self.mixing >= MIXED


class Doubts:
    def __init__(self, choice: Choice, is_quiet: bool = False) -> None:
        self._choice, self._is_quiet = choice, is_quiet
        self._named: set[str] = set()
        self._devices: dict[tuple[str, str], _Devices] = {}

    def settle(self, rows: Partial) -> Sequence[Row]:
        """A message that gives nothing else is unreadable. A number that `sensors` names exactly is a reading."""
        first = next((row for row in rows if row[1]), None)
        for doubt in rows.doubts:
            if self._choice.is_excluded(doubt.field):
                continue
            if doubt.row and self._choice.is_named(doubt.field):
                rows.append(doubt.row)
            elif doubt.is_expected:
                if first is None:
                    self.mention(doubt, "")
            elif first is None:
                raise UnsettledError(f"{doubt.field!r:.40} {doubt.why}", rows.settings)
            else:
                self._watch(doubt, first, rows.settings)
        return rows

    def _watch(self, doubt: Doubt, row: Row, settings: str) -> None:
        time, (sensor, *_), _ = row
        is_watched = (doubt.field, sensor) in self._devices or len(self._devices) < MOST_WATCHED
        if is_watched and names_a_device(doubt.field):
            devices = self._devices.setdefault((doubt.field, sensor), _Devices())
            if devices.are_mixed(f"{doubt.value!s:.256}", time):
                raise UnsettledError(f"{doubt.field!r:.40} tells apart devices that send the same names", settings)
        self.mention(doubt, settings)

    def mention(self, doubt: Doubt, settings: str) -> None:
        if not self._is_quiet and doubt.field[:256] not in self._named and len(self._named) < MOST_NAMED:
            self._named.add(doubt.field[:256])
            watch = " To watch it, name it exactly with --sensor, beside --sensor '*'." if doubt.row else ""
            devices = f" If it tells devices apart, set {settings} under [messages]." if settings else ""
            log.warning("The field %.40r %s, and is left out.%s%s", doubt.field, doubt.why, watch, devices)
