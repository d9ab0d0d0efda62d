"""One doubtful field costs that field at most."""

import pytest

from tests.connectors.payloads.messages import ISO, T, decode, read, record, triples

FORMATS = {
    "wide": (lambda more: {"time": T, "a": 1, "b": 2} | more, {}),
    "narrow": (lambda more: [{"time": T, "sensor": name, "value": n} | more for n, name in enumerate("ab", 1)], {}),
    "kepware": (lambda more: {"timestamp": T, "values": [{"id": "a", "v": 1}, {"id": "b", "v": 2}]} | more, {}),
    "kepware entry": (lambda more: {"timestamp": T, "values": [{"id": "a", "v": 1} | more, {"id": "b", "v": 2}]}, {}),
    "telegraf": (lambda more: {"name": "m", "fields": {"a": 1, "b": 2}, "timestamp": T} | more, {}),
    "telegraf field": (lambda more: {"name": "m", "fields": {"a": 1, "b": 2} | more, "timestamp": T}, {}),
    "opc ua": (lambda more: {"DataSetWriterId": 7, "Timestamp": ISO, "Payload": {"a": 1, "b": 2}} | more, {}),
    "mapped": (lambda more: {"at": T, "a": 1, "b": 2} | more, {"values": ".", "time": "at"}),
}
ADDED = [
    {"Steam_Quality": 0.97},
    {"Good_Units": 1200},
    {"Fan_ID": 3},
    {"Recipe": "grey"},
    {"device": "pump1"},
    {"received_at": ISO},
    {"location": {"lat": 49.1, "lon": 8.4}},
    {"spectrum": [1, 2]},
    {"x" * 300: "y"},
]


@pytest.mark.parametrize("added", ADDED, ids=lambda added: next(iter(added))[:20])
@pytest.mark.parametrize("shape", FORMATS)
def test_an_added_field_costs_the_others_nothing(shape, added):
    make, settings = FORMATS[shape]
    plain = read(make({}), **settings)
    assert len(plain) == 2
    assert read(make(added), **settings)[:2] == plain


@pytest.mark.parametrize(
    "added",
    [
        {"Payload": {"x": 1}},
        {"fields": {"x": 1}},
        {"values": []},
        {"value": 5},
        {"name": "line 2"},
        {"ts": T},
        {"": 1},
        {"Quality": 85},
    ],
)
def test_nor_does_one_that_is_named_like_part_of_another_format(added):
    assert read({"time": T, "a": 1, "b": 2} | added) == [(0, "a", 1), (0, "b", 2)]


def test_nor_does_one_tag_that_cannot_be_read():
    payload = {"a": {"Value": 1}, "b": {"Value": 2, "Status": "odd"}, "c": {"Value": 3, "SourceTimestamp": "noon"}}
    assert read({"DataSetWriterId": 7, "Timestamp": ISO, "Payload": payload}) == [(0, "7/a", 1)]
    assert read({"timestamp": T, "values": [{"id": "a", "v": 1}, {"id": "b", "v": 2, "q": 2}]}) == [(0, "a", 1)]


def test_the_log_names_the_field_once_with_a_remedy_that_works(caplog):
    message = {"time": T, "a": 1, "Good_Units": 1200}
    decode([record(message)] * 3)
    (warning,) = caplog.messages
    assert "'Good_Units'" in warning
    assert "--sensor" in warning
    assert read(message, sensors=["*", "Good_Units"]) == [(0, "a", 1), (0, "Good_Units", 1200)]
    assert read(message, exclude="good_*") == [(0, "a", 1)]
    assert len(caplog.messages) == 1


def test_a_sensors_own_quality_is_heeded():
    assert read({"time": T, "a": 1, "a_quality": 0, "b": 2, "bQuality": 192}) == [(0, "a", None), (0, "b", 2)]
    assert read({"time": T, "a": 1, "b": 2, "quality": "Bad"}) == [(0, "a", None), (0, "b", None)]


@pytest.mark.parametrize("order", ["ab" * 50, "a" * 50 + "b" * 50])
def test_devices_that_send_the_same_names_at_once_are_not_merged(order):
    def sent(order, times):
        return [record({"time": T + time, "deviceId": one, "x": 1}) for one, time in zip(order, times, strict=True)]

    at_once = sent(order, [order[:place].count(one) for place, one in enumerate(order)])
    assert len(failures := decode(at_once).failures) > 40
    assert all("tells apart devices" in why for why in failures.values())
    assert {name for _, name, _ in triples(decode(at_once, values=".", name="deviceId", time="time").readings)} == {
        "a/x",
        "b/x",
    }
    assert decode(sent(("a" * 20 + "b" * 20) * 10, range(400))).failures == {}
