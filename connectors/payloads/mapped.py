"""Any other document, read by the paths in the settings."""

import math
from typing import Any

from connectors.payloads.format import Doubt, Message, Partial, PayloadError, Row, UnsettledError
from connectors.payloads.limits import check_items
from connectors.payloads.names import Role, as_name, key_text, prefix_of, role_of
from connectors.payloads.settings import MessageSettings
from connectors.payloads.times import time_or_records
from connectors.payloads.values import as_reading, not_a_reading, parse_value


class Mapped:
    def __init__(self, settings: MessageSettings) -> None:
        self._settings = settings
        self._good = {str(quality).lower() for quality in settings.good}
        paths = [path for path in (*settings.name, settings.time, settings.quality) if path]
        inside = "" if settings.values == "." else f"{settings.values}."
        # What another path points at is not a sensor.
        self._ignored = {path.removeprefix(inside).split(".")[0] for path in paths if path.startswith(inside)}
        self._ignored.update(settings.ignore)

    def read(self, document: Any, message: Message) -> list[Row]:
        items = [document]
        if self._settings.each:
            items = _find("each", self._settings.each, document, document, message)
            if type(items) is not list:
                raise PayloadError(f"each = {self._settings.each!r} under [messages] does not lead to a list")
            check_items(items)
        if self._settings.time is None:
            _refuse_time_in(document)
        doubts: list[Doubt] = []
        rows = [self._row(item, document, message, doubts) for item in items]
        return Partial(rows, doubts, "name or ignore") if doubts else rows

    def _row(self, item: Any, document: Any, message: Message, doubts: list[Doubt]) -> Row:
        def find(setting: str, path: str) -> Any:
            return _find(setting, path, item, document, message)

        settings = self._settings
        if settings.time is None:
            _refuse_time_in(item)
        time = time_or_records(find("time", settings.time) if settings.time else None, message, settings.time_unit)
        prefix = prefix_of(as_name(find("name", path)) for path in settings.name)
        if settings.values is None:
            readings = {prefix[:-1]: parse_value(find("value", settings.value or "."))}
        else:
            readings = self._readings(find("values", settings.values), prefix, doubts)
        if settings.quality and not self._is_good(find("quality", settings.quality)):
            return time, tuple(readings), [math.nan] * len(readings)
        return time, tuple(readings), list(readings.values())

    def _is_good(self, quality: object) -> bool:
        if type(quality) in (dict, list):
            raise PayloadError(f"quality = {self._settings.quality!r} under [messages] leads to a list or an object")
        return f"{quality!s:.256}".lower() in self._good

    def _readings(self, fields: Any, prefix: str, doubts: list[Doubt]) -> dict[str, float]:
        if type(fields) is not dict:
            raise PayloadError(f"values = {self._settings.values!r} under [messages] does not lead to an object")
        readings = {}
        for key, value in fields.items():
            if key not in self._ignored:
                if (reading := as_reading(value)) is None:
                    doubts.append(not_a_reading(key, value))
                else:
                    readings[prefix + key] = reading
        return readings


def _refuse_time_in(document: Any) -> None:
    """The record's time must not quietly stand in for one that the message has."""
    for key in document if type(document) is dict else ():
        if role_of(key) is Role.TIME:
            raise UnsettledError(f"{key!r:.40} looks like the time", "time")


def _find(setting: str, path: str, item: Any, document: Any, message: Message) -> Any:
    match path:
        case "$key":
            return key_text(message)
        case "$topic":
            return message.topic
        case "$timestamp":
            return None  # No time: the record's is taken.
        case ".":
            return item
    found, rest = (document, path[2:]) if path.startswith("$.") else (item, path)
    while rest:
        # A key may have dots of its own.
        step, _, rest = (rest, "", "") if type(found) is dict and rest in found else rest.partition(".")
        if type(found) is dict and step in found:
            found = found[step]
        elif type(found) is list and step.isdecimal() and int(step) < len(found):
            found = found[int(step)]
        else:
            raise PayloadError(f"it has nothing at {setting} = {path!r} under [messages]")
    return found
