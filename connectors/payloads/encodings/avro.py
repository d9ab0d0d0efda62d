"""Reads Avro in Confluent's framing. The schema's id stands before the datum, or in a header of the record.

It is a zero byte and a number of four bytes, or a one and a GUID.
"""

import io
import json
from pathlib import Path
from typing import Any
from uuid import UUID

import fastavro
import msgspec

from connectors.payloads.encodings.registry import Registry
from connectors.payloads.format import Message, PayloadError, TryLater, UnsettledError
from connectors.payloads.limits import MAX_AVRO_FIELD_BYTES, MAX_DEPTH
from connectors.payloads.settings import MessageSettings
from monitor.errors import InputError

_ID_HEADER = "__value_schema_id"
_ID_BYTES = {b"\0": 5, b"\1": 17}


def id_in_header(message: Message) -> bytes | None:
    """Return the schema's id from the record's headers. Of several, the last counts, as in Kafka's own clients."""
    headers = getattr(message, "headers", None)
    return dict(headers).get(_ID_HEADER) if headers else None


class Avro:
    def __init__(self, settings: MessageSettings) -> None:
        self._from_file = _load(settings.avro_schema) if settings.avro_schema else None
        self._registry = Registry(settings.avro_registry.get_secret_value()) if settings.avro_registry else None
        self._schemas: dict[int | UUID, Any] = {}
        self._refusals: dict[int | UUID, str] = {}

    def forget_refusals(self) -> None:
        """An id that is unknown now may be given to a schema later."""
        self._refusals.clear()

    def parse(self, payload: bytes, header: bytes | None = None) -> Any:
        """Return the datum as JSON would hold it, with times in ISO 8601."""
        schema_id, rest = _split_id(bytes(header or payload))
        schema, body = self._from_file or self._schema(schema_id), payload if header else rest
        stream = _Guarded(body) if len(body) > MAX_AVRO_FIELD_BYTES else io.BytesIO(body)
        try:
            datum = msgspec.to_builtins(fastavro.schemaless_reader(stream, schema))
        except PayloadError:
            raise
        except Exception:  # fastavro has no error of its own for a broken datum.
            raise PayloadError("it does not fit its Avro schema") from None
        if stream.tell() != len(body):
            raise PayloadError("it is longer than its Avro schema allows")
        return datum

    def _schema(self, schema_id: int | UUID) -> Any:
        if self._registry is None:
            raise UnsettledError("it looks like Avro", "avro_registry or avro_schema")
        if schema_id not in self._schemas and schema_id not in self._refusals:
            try:
                self._schemas[schema_id] = _fetch(self._registry, schema_id)
            except PayloadError as error:
                self._refusals[schema_id] = str(error)
        if schema_id in self._refusals:
            raise PayloadError(self._refusals[schema_id])
        return self._schemas[schema_id]


class _Guarded(io.BytesIO):
    """Limits the size of a field, because decoding a decimal takes time by the square of its length."""

    def read(self, size: int | None = -1, /) -> bytes:
        if size is None or not 0 <= size <= MAX_AVRO_FIELD_BYTES:
            raise PayloadError(f"an Avro field is not within the limit of {MAX_AVRO_FIELD_BYTES:,} bytes")
        return super().read(size)


def _split_id(data: bytes) -> tuple[int | UUID, bytes]:
    if (size := _ID_BYTES.get(data[:1])) is None:
        raise PayloadError(f"its header {_ID_HEADER} has no schema id of a known version")
    if len(data) < size:
        raise PayloadError("it is too short for Confluent's framing")
    return UUID(bytes=data[1:size]) if data[0] else int.from_bytes(data[1:size]), data[size:]


def _load(path: Path) -> Any:
    try:
        return _checked(json.loads(path.read_bytes()), {})
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check avro_schema.") from None
    except Exception as error:
        raise InputError(f"{path} is not a usable Avro schema: {error}. Check avro_schema.") from None


def _fetch(registry: Registry, schema_id: int | UUID) -> Any:
    named: dict[str, Any] = {}

    def resolve(entry: dict[str, Any], depth: int) -> Any:
        if entry.get("schemaType", "AVRO") != "AVRO" or depth > MAX_DEPTH:
            raise PayloadError(f"schema {schema_id} is not Avro, or refers to itself")
        for reference in entry.get("references", ()):
            if reference["name"] not in named:
                resolve(registry.by_subject(reference["subject"], int(reference["version"])), depth + 1)
        return _checked(json.loads(entry["schema"]), named)

    try:
        return resolve(registry.by_id(schema_id), 0)
    except (PayloadError, TryLater):
        raise
    except Exception:
        raise PayloadError(f"schema {schema_id} is not a valid Avro schema") from None


def _checked(schema: Any, named: dict[str, Any]) -> Any:
    parsed = fastavro.parse_schema(schema, named)
    _takes_bytes(parsed, named, 0)
    return parsed


def _takes_bytes(schema: Any, named: dict[str, Any], depth: int) -> bool:
    """Tell whether a datum of this schema takes up any bytes.

    Refuse the schemas with which a short message could overflow the stack or loop almost for ever.
    """
    if depth > MAX_DEPTH:
        raise PayloadError(f"the Avro schema is recursive, or nested more than {MAX_DEPTH} deep")
    if type(schema) is str:
        return _takes_bytes(named[schema], named, depth) if schema in named else schema != "null"
    if type(schema) is list:
        for branch in schema:
            _takes_bytes(branch, named, depth)
        return True
    match schema["type"]:
        case "record" | "error":
            return sum(_takes_bytes(field["type"], named, depth + 1) for field in schema["fields"]) > 0
        case "array" if not _takes_bytes(schema["items"], named, depth + 1):
            raise PayloadError("the Avro schema has an array of empty items")
        case "map":
            _takes_bytes(schema["values"], named, depth + 1)
    return not (schema["type"] == "null" or schema.get("size") == 0)
