"""What is lost, out of order or unknown must never give a wrong value."""

import base64
import gzip
import json
import zlib

import msgspec
import pysparkplug as spb
import pytest
from google.protobuf.json_format import MessageToDict
from pysparkplug._protobuf import Payload

from connectors.payloads.decoder import Decoder
from connectors.payloads.settings import MessageSettings
from connectors.payloads.sparkplug.births import Node
from tests.connectors.payloads.messages import ISO, decode, read, reason, record, triples
from tests.connectors.payloads.sparkplug_node import ms, topic

TEMP = "G/E/Kiln/Temp"


def message(kind, second, seq, *metrics, device="Kiln", key=None):
    payload = Payload(timestamp=ms(second), seq=seq, metrics=metrics)
    return record(payload.SerializeToString(), key or topic(kind, device), ms(second))


def node_birth(second, session=0, **more):
    metrics = {"name": "bdSeq", "datatype": 4, "long_value": session}, {"name": "Node Control/Rebirth", "datatype": 11}
    return message("NBIRTH", second, 0, *metrics, **more)


def birth(second, seq, alias=1, **more):
    return message("DBIRTH", second, seq, {"name": "Temp", "alias": alias, "datatype": 10, "double_value": 20}, **more)


def data(second, seq, value, alias=1, **more):
    return message("DDATA", second, seq, {"alias": alias, "double_value": value}, **more)


def values(*records, is_one_batch=False):
    """Temp's, after a first session has begun. Unless they are one batch, the monitor restarts after each record."""
    records, nodes, found = [node_birth(0), birth(0, 1), data(1, 2, 21), *records], {}, []
    for batch in [records] if is_one_batch else [[one] for one in records]:
        decoder = Decoder(MessageSettings(), msgspec.json.decode(msgspec.json.encode(nodes), type=dict[str, Node]))
        decoded, nodes = decoder.decode(batch), decoder.host.nodes
        found += [value for _, name, value in triples(decoded.readings) if name == TEMP]
    assert found[:2] == [20, 21]
    return found[2:]


LOST_BIRTHS = {
    "the device's, in a new session": [node_birth(5, 1), data(6, 2, 999)],
    "the device's, at a rebirth": [node_birth(5), data(6, 2, 999)],
    "the node's too": [data(2, 3, 999, device="Mill"), data(6, 2, 999)],
    "the node's, but not another device's": [birth(5, 1, device="Mill"), data(6, 3, 999)],
    "after the device's death": [message("DDEATH", 2, 3), data(6, 5, 999)],
    "after the node's death": [message("NDEATH", 2, None), data(6, 2, 999)],
    "with a new alias": [message("DDATA", 6, 4, {"alias": 1, "double_value": 999}, {"alias": 2, "double_value": 1})],
    "with a new type": [message("DDATA", 6, 4, {"alias": 1, "datatype": 3, "int_value": 999})],
}


@pytest.mark.parametrize("case", LOST_BIRTHS)
def test_aliases_end_with_a_lost_birth_until_the_next(case, caplog):
    later = data(7, 6, 999), birth(8, 7, alias=5), data(9, 8, 22, alias=5)
    assert [value for value in values(*LOST_BIRTHS[case], *later) if value] == [20, 22]
    assert "were lost" in caplog.text


def test_a_device_whose_birth_was_lost_still_dies():
    assert values(node_birth(5), message("NDEATH", 6, None)) == [None]


def test_lost_data_are_logged_and_reading_goes_on(caplog):
    assert values(data(2, 4, 22), data(3, 5, 23)) == [22, 23]
    assert caplog.text.count("'G/E' were lost") == 1


def test_counting_past_255_repeats_and_a_mix_of_partitions_are_no_loss(caplog):
    records = [data(number, number % 256, number) for number in range(3, 600)]
    records[10:12], records[400:400] = records[11:9:-1], [node_birth(0), records[390]]
    assert sorted(set(values(*records, is_one_batch=True))) == list(range(3, 600))
    assert not caplog.text


def test_a_partition_that_lags_around_0_is_no_restart():
    records = {number: data(number, number % 256, number) for number in range(3, 270)}
    order = [*range(3, 230), 258, *range(230, 258), *range(259, 270)]
    assert values(*map(records.get, order), is_one_batch=True)[-13:] == [256, 257, *range(259, 270)]


@pytest.mark.parametrize("delay", [0, 0.002])
def test_a_devices_birth_may_overtake_its_nodes(delay):
    assert values(birth(5 + delay, 1, alias=7), node_birth(5, 1), data(6, 2, 22, alias=7)) == [20, 22]


def test_devices_without_their_topic_do_not_merge(caplog):
    one = {"key": "gateway-1"}
    births = node_birth(0, **one), birth(0, 1, **one), birth(0, 2, alias=2, **one)
    decoded = decode([*births, data(1, 3, 21, **one), data(1, 4, 999, alias=2, **one)])
    assert (triples(decoded.readings), list(decoded.failures)) == ([(0, "gateway-1/Temp", 20)], [2, 3, 4])
    assert "${.topic}" in decoded.failures[4]
    assert caplog.text.count("without their topic") == 1


@pytest.mark.parametrize("encode", [bytes, lambda value: MessageToDict(Payload.FromString(value))])
@pytest.mark.parametrize("kind", ["INT8", "INT16", "INT32", "INT64"])
def test_a_number_whose_sign_is_unknown_is_not_read(kind, encode):
    def sent(value):
        return encode(spb.NData(ms(0), 1, (spb.Metric(ms(0), "x", spb.DataType[kind], value=value),)).encode())

    assert "may be negative" in reason(sent(-5), topic("NDATA"))
    assert read(sent(100), topic("NDATA")) == [(0, "G/E/x", 100)]


def test_a_plain_json_number_has_its_sign():
    assert read({"timestamp": ms(0), "metrics": [{"name": "x", "value": 200}]}, topic("NDATA")) == [(0, "G/E/x", 200)]


@pytest.mark.parametrize("kind", ["DBIRTH", "DDATA"])
def test_members_take_their_templates_time(kind):
    members = [{"name": "a", "double_value": 1}, {"name": "b", "double_value": 2, "timestamp": ms(-7)}]
    inner = {"name": "Bearing", "template_value": {"metrics": members}}
    motor = {"name": "M", "timestamp": ms(-60), "is_historical": True, "template_value": {"metrics": [inner]}}
    assert [time for time, _, _ in triples(decode([message(kind, 0, 1, motor)]).readings)] == [-60, -7]
    del motor["timestamp"]
    assert [time for time, _, _ in triples(decode([message(kind, 0, 1, motor)]).readings)] == [-7]


def encoded(data):
    return base64.b64encode(data).decode()


UUID, INNER = "SPBV1.0_COMPRESSED", birth(0, 1).value
COMPRESSED = {
    "Tahu's JavaScript": lambda body: Payload(uuid=UUID, body=body).SerializeToString(),
    "in base64": lambda body: {"topic": topic("DBIRTH"), "payload": encoded(COMPRESSED["Tahu's JavaScript"](body))},
    "JSON": lambda body: {"uuid": UUID, "body": encoded(body)},
    "JSON with signed bytes": lambda body: {
        "timestamp": ms(9),
        "metrics": [{"name": "algorithm", "dataType": "String", "value": "GZIP"}],
        "uuid": UUID,
        "body": [(byte + 128) % 256 - 128 for byte in body],
    },
    "a Buffer": lambda body: {"uuid": UUID, "body": {"type": "Buffer", "data": list(body)}},
    "a Uint8Array": lambda body: {"uuid": UUID, "body": dict(enumerate(body))},
}


@pytest.mark.parametrize("compress", [gzip.compress, zlib.compress, lambda data: zlib.compress(data, wbits=-15)])
@pytest.mark.parametrize("wrapper", COMPRESSED)
def test_compressed_payloads(wrapper, compress):
    key = None if wrapper == "in base64" else topic("DBIRTH")
    assert read(COMPRESSED[wrapper](compress(INNER)), key) == [(0, TEMP, 20)]
    assert "damaged" in reason(COMPRESSED[wrapper](compress(INNER)[:-9]), key)


@pytest.mark.parametrize("payload", [{"seq": 1, "uuid": UUID}, {"seq": 1, "uuid": "other", "body": "AAAA"}])
def test_a_body_that_cannot_be_read_is_an_error(payload):
    assert "body" in reason(payload, topic("DDATA"))


def test_gzip_around_any_message():
    text = json.dumps({"DataSetWriterId": 1, "Timestamp": ISO, "Payload": {"Flow": {"Value": 12.5}}}).encode()
    assert read(gzip.compress(text)) == read(gzip.compress(text[:9]) + gzip.compress(text[9:])) == [(0, "1/Flow", 12.5)]
    assert read({"topic": "kiln", "payload": encoded(gzip.compress(text))}) == [(0, "kiln/1/Flow", 12.5)]
    assert "has over" in reason(gzip.compress(b" " * 3_000_000))
