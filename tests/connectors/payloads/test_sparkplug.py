import base64
import gzip
import json
import random

import pysparkplug as spb
import pytest
from google.protobuf.json_format import MessageToDict
from pysparkplug._protobuf import Payload

from connectors.payloads.decoder import Decoder
from connectors.payloads.settings import MessageSettings
from tests.connectors.payloads import sparkplug_node as node
from tests.connectors.payloads.messages import decode, read, reason, record, triples
from tests.connectors.payloads.sparkplug_node import ms, topic

ALIASES, SWAPPED = {"Flow": 0, "Level": 1, "Mode": 2}, {"Flow": 1, "Level": 0, "Mode": 2}
FLOW, LEVEL = "G/E/Kiln/Flow", "G/E/Kiln/Level"
LIFE = [
    (0, node.node_birth(0)),
    (0, node.birth(0, ALIASES, Flow=1.5, Level=-3, Mode="auto")),
    (1, node.data(1, ALIASES, Level=-4, Mode="hand")),
    (2, node.data(2, ALIASES, Flow=None)),
    (2, (node.data(2, ALIASES, Flow=99.0)[0], topic("DCMD"))),
    (5, node.node_death()),
    (9, node.node_birth(9, 1)),
    (9, node.birth(9, SWAPPED, Flow=2.5, Level=7)),
    (10, node.node_death(0)),
    (10, node.data(10, SWAPPED, at=7, Flow=3.5)),
    (11, node.death(11)),
]
READINGS = [(0, FLOW, 1.5), (0, LEVEL, -3), (1, LEVEL, -4), (2, FLOW, None), (5, FLOW, None), (5, LEVEL, None)]
READINGS += [(9, FLOW, 2.5), (9, LEVEL, 7), (7, FLOW, 3.5), (11, FLOW, None), (11, LEVEL, None)]


def as_json(value, **options):
    return MessageToDict(Payload.FromString(value), **options)


def packed(value):
    return Payload(timestamp=ms(0), uuid="SPBV1.0_COMPRESSED", body=gzip.compress(value)).SerializeToString()


BRIDGES = {
    "key": lambda value, name: record(value, name),
    "key in quotes": lambda value, name: record(value, json.dumps({"topic": name})),
    "header": lambda value, name: record(value, headers=[("qos", b"0"), ("mqtt.topic", name.encode())]),
    "Kafka's topic": lambda value, name: record(value, topic=name.replace("/", ".")),
    "compressed": lambda value, name: record(packed(value), name),
    "JSON": lambda value, name: record(as_json(value), name),
    "JSON with its topic": lambda value, name: record(
        {"topic": name, "payload": as_json(value, preserving_proto_field_name=True)}
    ),
    "base64": lambda value, name: record({"topic": name, "payload": base64.b64encode(value).decode(), "qos": 0}),
}


def life(bridge):
    records = [BRIDGES[bridge](*message) for _, message in LIFE]
    for one, (second, _) in zip(records, LIFE, strict=True):
        one.timestamp = ms(second + 3600)  # Kafka's clock is an hour ahead of the node's.
    return records


@pytest.mark.parametrize("bridge", BRIDGES)
def test_births_data_and_deaths_however_they_are_bridged(bridge):
    state = BRIDGES[bridge if bridge != "compressed" else "key"]
    states = (
        [] if "JSON" in bridge else [state(json.dumps({"online": True, "timestamp": 1}).encode(), "spBv1.0/STATE/a")]
    )
    decoded = decode([*states, *life(bridge)])
    assert (decoded.failures, triples(decoded.readings)) == ({}, READINGS)


@pytest.mark.parametrize(
    ("kind", "value"),
    [("INT8", -128), ("INT32", -5), ("INT64", -(2**40)), ("UINT8", 255), ("UINT32", 2**32 - 1), ("UINT64", 2**63),
     ("FLOAT", 12.5), ("BOOLEAN", True), ("BOOLEAN", False), ("DOUBLE", 0.0)],
)  # fmt: skip
def test_every_kind_of_number(kind, value):
    metric = spb.Metric(ms(0), "x", spb.DataType[kind], value=value)
    assert read(spb.NData(ms(0), 1, (metric,)).encode(include_dtypes=True), topic("NDATA")) == [(0, "G/E/x", value)]


@pytest.mark.parametrize("encode", [bytes, as_json])
def test_quality_and_templates(encode):
    payload = Payload(timestamp=ms(0), seq=1)
    payload.metrics.add(name="Type", datatype=19, template_value={"is_definition": True}).template_value.metrics.add(
        name="a"
    )
    motor = payload.metrics.add(name="Motor", datatype=19).template_value
    for quality in (192, 0, 500, 2**31 + 512):
        properties = {
            "keys": ["engUnit", "Quality"],
            "values": [{"string_value": "K"}, {"type": 3, "int_value": quality}],
        }
        motor.metrics.add(name="Speed", datatype=10, double_value=7, properties=properties)
    found = read(encode(payload.SerializeToString()), topic("DDATA"))
    assert found == [(0, "G/E/Kiln/Motor/Speed", value) for value in (7, None, None, None)]


def test_a_bad_or_null_template_makes_gaps_of_its_members():
    motor = {"name": "M", "alias": 1, "dataType": "Template", "value": {"metrics": [{"name": "a", "value": 1}]}}
    later = [{"alias": 1, "isNull": True}, motor | {"properties": {"Quality": {"value": 0}}}]
    records = [record({"timestamp": ms(0), "metrics": [one]}, topic("DDATA")) for one in (motor, *later)]
    assert [value for _, _, value in triples(decode(records).readings)] == [1, None, None]


def test_a_node_whose_name_has_the_bridges_mark_takes_its_devices_along():
    messages = [(node.node_birth(0), "NBIRTH_e_1"), (node.birth(0, ALIASES, Flow=1.0), "DBIRTH_e_1_d_2")]
    messages.append((node.node_death(), "NDEATH_e_1"))
    found = triples(decode(record(value, topic=f"spBv1.0_G_{name}") for (value, _), name in messages).readings)
    assert [(name, value) for _, name, value in found] == [("G/e_1/d_2/Flow", 1), ("G/e_1/d_2/Flow", None)]


def test_data_without_its_birth_says_how_to_get_one():
    assert "Rebirth" in reason(*node.data(1, ALIASES, Flow=1.0))


def test_damage_gives_readings_or_a_reason():
    chance, records = random.Random(0), []
    for one in [one for bridge in BRIDGES for one in life(bridge)] * 60:
        value = bytearray(one.value)
        at = chance.randrange(len(value))
        value[at : at + chance.randrange(3)] = chance.choice([chance.randbytes(1), b"", b"\xff" * 9, b"9" * 30, b"-"])
        records.append(record(bytes(value), one.key, one.timestamp, one.topic, one.headers))
    decoded = decode(records)
    assert decoded.counts.sum() == len(decoded.readings) > 0
    assert not decoded.counts[list(decoded.failures)].any()


@pytest.mark.parametrize("bridge", ["key", "JSON"])
def test_a_birth_tells_the_units(bridge):
    value, name = node.birth(0, ALIASES, Flow=1.5, Level=-3)
    birth, decoder = Payload.FromString(value), Decoder(MessageSettings(aliases={FLOW: "Feed"}))
    birth.metrics[0].properties.keys.append("engUnit")
    birth.metrics[0].properties.values.add(type=12, string_value="m³/h")
    decoder.decode([BRIDGES[bridge](birth.SerializeToString(), name)])
    assert (decoder.take_units(), decoder.take_units()) == ({"Feed": "m³/h"}, {})
