"""Azure's OPC Publisher, EMQX and SiteWise, and what a message that gives nothing leaves behind."""

import json

import pytest

from tests.connectors.payloads.messages import ISO, T, decode, read, reason, record, triples

SHARED = {
    "azure-reversible": {"Flow": [12.5], "Level": [52]},
    "azure-samples": {"Flow": [12.5] * 3, "Level": [52, None, None]},
    "sparkplug-json": {"Flow": [12.5] * 2, "Level": [52, None]},
    "emqx-default": {"Flow": [12.5], "Level": [52]},
    "wide-label-field": {"Flow": [12.5] * 3, "Level": [52] * 3},
    "sitewise": {"Flow": [12.5, 3, None]},
}
SITEWISE = {"each": "payload.values", "name": ["$.payload.alias?", "$.payload.propertyId"], "quality": "quality?"}
SITEWISE |= {"good": "GOOD", "time": "timestamp.timeInSeconds", "value": "value.doubleValue|value.integerValue?"}


def records_of(shared, name):
    return [record(**json.loads(line)) for line in (shared / f"inputs/gateways/{name}.jsonl").read_text().splitlines()]


@pytest.mark.parametrize(("name", "settings"), [*((name, {}) for name in SHARED), ("sitewise", SITEWISE)])
def test_the_shared_messages_give_their_readings(shared, name, settings):
    decoded, found = decode(records_of(shared, name), **settings), {}
    for _, sensor, value in triples(decoded.readings):
        found.setdefault(sensor.rpartition("/")[2], []).append(value)
    assert (found, decoded.failures) == (SHARED[name], {})
    assert set(decoded.readings.times.tolist()) == {1732141800 * 10**9}


@pytest.mark.parametrize("message", [{"tag": "a", "value": "BOI="}, {"tag": "a", "value": "AeJA"}, {"a": "BOI="}])
def test_a_decimal_without_its_scale_names_the_converters_setting(message):
    assert "decimal.format=NUMERIC" in reason(message | {"ts": T})


def test_devices_behind_one_broker_keep_their_own_sensors():
    inner = [
        (f"hall/{name}", json.dumps({"device": name, "ts": T + row, "a": row})) for row in range(9) for name in "xy"
    ]
    decoded = decode(record({"topic": topic, "payload": payload}) for topic, payload in inner)
    assert (decoded.readings.names, decoded.failures) == (["hall/x/a", "hall/y/a"], {})


def test_a_mapping_reads_json_in_text_and_takes_the_first_path_that_is_there():
    paths = {"name": "id|data.id", "value": ["data.v", "data.w"], "time": "at?"}
    assert read({"data": '{"id": "a", "v": null, "w": 2}'}, **paths) == [(99, "a", 2)]
    assert read({"id": "b", "at": ISO, "data": {"v": 1}}, **paths) == [(0, "b", 1)]
    assert read({"data": '{"a": 1}'}, values="data") == [(99, "a", 1)]
    assert read({"data": "eyJhIjogMX0="}, values="data") == [(99, "a", 1)]
    assert read({"n": "a", "v": 1, "q": None}, name=["q?", "n"], value="v", quality="q?", good="OK") == [(99, "a", 1)]
    assert read({"x|y?": 3}, name="$topic", value="x|y?") == [(99, "plant", 3)]
    assert "end the path with ?" in reason({"id": "b", "data": {}}, **paths)


@pytest.mark.parametrize(
    "message",
    [
        {"DataSetWriterId": 1, "Payload": {"a": {"Value": {"Type": "Decimal128", "Body": 1}}}},
        {"DataSetWriterId": 1, "Payload": {"a": {"Value": {"Type": "String", "Body": "Auto"}}}},
        {"DataSetWriterId": 1, "Payload": {"a": {"Value": {"x": 1}}}},
        {"NodeId": "i=2253", "Value": {"Severity": 1, "Message": "Started"}},
        {"values": [{"id": "a", "v": [1, 2], "t": T}]},
        {"name": "a", "fields": {"mode": "auto"}, "timestamp": T},
        {"topic": "a", "clientid": "b"},
        {"topic": "a", "payload": "hello there"},
        {"seq": 1, "metrics": [{"name": "a", "dataType": "String", "value": "auto"}]},
    ],
)
def test_a_message_without_readings_is_never_silent(message, caplog):
    decoded = decode([record(message)])
    assert not len(decoded.readings)
    assert decoded.failures or "is left out" in caplog.text


def test_a_stream_takes_codes_for_no_reading_and_warns_of_known_ones(caplog):
    message = {"ts": T, "a": -200, "b": -9999, "c": 1}
    assert read(message, missing=[-200]) == [(0, "a", None), (0, "b", -9999), (0, "c", 1)]
    assert "--missing -9999" in caplog.text
