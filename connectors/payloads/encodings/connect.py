"""Unwraps Kafka Connect's envelope: {"schema": {"type": "struct", "fields": [...]}, "payload": {...}}."""

import base64
from collections.abc import Callable
from typing import Any

from connectors.payloads.format import PayloadError
from connectors.payloads.times import format_time, parse_time

_LONGEST_DECIMAL = 200


def is_envelope(document: dict[str, Any]) -> bool:
    return len(document) == 2 and "schema" in document and "payload" in document


def unwrap(envelope: dict[str, Any]) -> Any:
    try:
        return _converter(envelope["schema"] or {})(envelope["payload"])
    except PayloadError:
        raise
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
        raise PayloadError("its payload does not fit its Kafka Connect schema") from None


def _converter(schema: Any) -> Callable[[Any], Any]:
    """Return a function that spells out the logical types, which would pass for other numbers or for text."""
    match schema.get("name"), schema.get("type"):
        case "org.apache.kafka.connect.data.Decimal", _:
            scale = int(schema["parameters"]["scale"])
            return lambda value: _decimal(value, scale) if type(value) is str else value
        case "org.apache.kafka.connect.data.Timestamp", _:
            return lambda value: None if value is None else format_time(parse_time(value, "ms"))
        case _, "struct":
            fields = {field["field"]: _converter(field) for field in schema.get("fields", ())}
            return lambda value: value and {key: fields.get(key, _same)(item) for key, item in value.items()}
        case _, "array":
            element = _converter(schema["items"])
            return lambda value: value and [element(item) for item in value]
        case _, "map" if schema["keys"]["type"] == "string":
            element = _converter(schema["values"])
            return lambda value: value and {key: element(item) for key, item in value.items()}
    return _same


def _same(value: Any) -> Any:
    return value


def _decimal(text: str, scale: int) -> float:
    if len(text) > _LONGEST_DECIMAL or abs(scale) > _LONGEST_DECIMAL:
        raise PayloadError(f"a decimal has over {_LONGEST_DECIMAL} digits")
    unscaled = int.from_bytes(base64.b64decode(text, validate=True), signed=True)
    return float(f"{unscaled}e{-scale}")
