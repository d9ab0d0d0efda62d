"""What the tests of the formats share."""

import json
import math
from types import SimpleNamespace

from connectors.payloads.decoder import Decoder
from connectors.payloads.settings import MessageSettings
from monitor.readings import SECOND

T = 1_700_000_000
ISO = "2023-11-14T22:13:20Z"
RECORD_TIME = T + 99


def record(value, key=None, timestamp=RECORD_TIME * 1000, topic="plant", headers=()):
    if isinstance(value, dict | list):
        value = json.dumps(value)
    value, key = (part.encode() if isinstance(part, str) else part for part in (value, key))
    return SimpleNamespace(topic=topic, key=key, value=value, timestamp=timestamp, headers=headers)


def decode(records, **settings):
    return Decoder(MessageSettings(**settings)).decode(records)


def triples(readings):
    """Seconds after T, name and value, with None for a bad reading."""
    columns = readings.times.tolist(), readings.sensors.tolist(), readings.values.tolist()
    return [
        ((time - T * SECOND) / SECOND, readings.names[sensor], value if math.isfinite(value) else None)
        for time, sensor, value in zip(*columns, strict=True)
    ]


def read(value, key=None, /, **settings):
    decoded = decode([record(value, key)], **settings)
    assert decoded.failures == {}
    return triples(decoded.readings)


def reason(value, key=None, /, **settings):
    decoded = decode([record(value, key)], **settings)
    assert len(decoded.readings) == 0
    return decoded.failures[0]
