import json

import numpy as np
import pytest

from connectors.payloads.formats import narrow, wide
from connectors.payloads.limits import MAX_DEPTH, MAX_ITEMS, MAX_MESSAGE_BYTES
from monitor.errors import InputError
from monitor.readings import MAX_SENSORS, SECOND, Readings
from tests.connectors.payloads.messages import T, decode, read, reason, record, triples


def decode_values(*values):
    return decode(record(value) for value in values)


def listed(readings):
    """Readings as tuples that compare bit for bit, with None for a bad one."""
    columns = readings.times.tolist(), readings.sensors.tolist(), readings.values.tolist()
    return [
        (time, readings.names[sensor], value.hex() if np.isfinite(value) else None)
        for time, sensor, value in zip(*columns, strict=True)
    ]


def test_shapes_mix_and_empty_messages_are_no_errors():
    decoded = decode_values(
        '{"a": 1.5, "time": 1, "b": 2}',
        None,
        '{"time": 2, "sensor": "b", "value": 3, "unit": "bar"}',
        b"",
        '{"time": 3}',
        '{"time": 4, "sensor": 17, "value": 4}',
    )
    assert decoded.failures == {}
    assert decoded.counts.tolist() == [2, 0, 1, 0, 0, 1]
    assert decoded.readings.names == ["a", "b", "17"]
    assert decoded.readings.sensors.tolist() == [0, 1, 1, 2]
    assert decoded.readings.values.tolist() == [1.5, 2, 3, 4]
    assert (decoded.readings.times / SECOND).tolist() == [1, 1, 2, 4]


@pytest.mark.parametrize("template", ['{"time": 1, "a": %s}', '{"time": 1, "sensor": "a", "value": %s}'])
def test_values(template):
    good = decode_values(*(template % text for text in ["true", "false", '"True"', '"12.5"', "-3"]))
    assert good.readings.values.tolist() == [1, 0, 1, 12.5, -3]
    words = ["null", "NaN", "-Infinity", "1e999", "9" * 400, '"Bad"', '"NaN"', '""']
    bad = decode_values(*(template % text for text in words))
    assert listed(bad.readings) == [(SECOND, "a", None)] * len(words)


@pytest.mark.parametrize(
    ("payload", "why"),
    [
        ('{"time": 1, "x"', "not JSON"),
        (b'{"time": 1, "\xff": 1}', "not JSON"),
        pytest.param("[" * 100_000, "nested more", id="deep"),
        pytest.param("m a=1\n" * (MAX_ITEMS + 1), "lines or items", id="lines"),
        pytest.param([{}] * (MAX_ITEMS + 1), "lines or items", id="items"),
        pytest.param({"metrics": [{}] * (MAX_ITEMS + 1)}, "lines or items", id="metrics"),
        ("[1]", "JSON object"),
        pytest.param(" " * (MAX_MESSAGE_BYTES + 1), "bytes, and the limit", id="large"),
        ('{"time": "noon", "x": 1}', "noon"),
        ('{"time": 1, "y": {"z": 1}}', "list or an object"),
        ('{"time": 1, "sensor": "x"}', "does not look like a sensor"),
        ('{"time": 1, "": 1}', "0 characters"),
        ('{"time": 1, "\\ud800": 1}', "Unicode"),
        pytest.param(json.dumps({"time": 1, "x" * 257: 1}), "257 characters", id="long"),
        pytest.param(json.dumps({"time": 1} | dict.fromkeys(range(MAX_SENSORS + 1))), "limit", id="many"),
    ],
)
def test_a_broken_message_gives_a_reason_and_nothing_else(payload, why):
    decoded = decode_values('{"time": 1, "a": 1}', payload, '{"time": 2, "a": 2}')
    assert list(decoded.failures) == [1]
    assert why in decoded.failures[1]
    assert decoded.counts.tolist() == [1, 0, 1]
    assert decoded.readings.names == ["a"]
    assert decoded.readings.values.tolist() == [1, 2]


@pytest.mark.parametrize("shape", [wide, narrow])
def test_writing_loses_nothing(shape):
    random = np.random.default_rng(0)
    times = np.repeat(np.sort(random.integers(2**61, size=100)), 2)
    values = random.normal(size=(200, 3)) * 10.0 ** random.integers(-300, 300, (200, 3))
    values[:6] = np.array([np.nan, np.inf, -0.0, 17.0, 1e16, 5e-324])[:, None]
    present = random.random(values.shape) < 0.8
    present[:6] = True
    readings = Readings.from_table(["Payload", "fields", 'Kühler "T"'], times, values, present)
    decoded = decode_values(*(value for _, _, value in shape.write(readings)))
    assert listed(decoded.readings) == listed(readings)
    assert list(shape.write(Readings.none())) == []


@pytest.mark.parametrize("name", ["time", "Quality", "seq", "device_id"])
def test_a_sensor_named_like_a_label_needs_the_narrow_shape(name):
    readings = Readings.from_table([name], np.array([5]), np.array([[1.0]]))
    with pytest.raises(InputError, match="narrow"):
        list(wide.write(readings))
    ((_, key, value),) = narrow.write(readings)
    assert key == name.encode()
    assert listed(decode_values(value).readings) == listed(readings)


def test_nesting_is_refused_from_the_limit_on():
    def nested(depth):
        return '{"a":' * depth + "1" + "}" * depth

    paths = {"name": "$topic", "value": ".".join("a" * MAX_DEPTH)}
    assert read(nested(MAX_DEPTH), **paths) == [(99, "plant", 1)]
    assert "nested more" in reason(nested(MAX_DEPTH + 1), **paths)


def test_globs_choose_sensors_and_the_counts_follow():
    values = [{"ts": T, "T1": 1, "P1": 2, "[a]b": 3}, {"ts": T, "P1": 4}, "{", {"ts": T, "t2": 5, "T2": 6}]
    decoded = decode(map(record, values), sensors=["T*", "[a]b"])
    assert triples(decoded.readings) == [(0, "T1", 1), (0, "[a]b", 3), (0, "T2", 6)]
    assert decoded.readings.names == ["T1", "[a]b", "T2"]
    assert decoded.counts.tolist() == [2, 0, 0, 1]


def test_the_limit_counts_chosen_sensors_across_a_batched_message():
    many = [{"time": T, "sensor": f"s{number}", "value": 1} for number in range(MAX_SENSORS + 1)]
    assert "set sensors" in reason(many)
    assert read(many, sensors="s7") == [(0, "s7", 1)]
    assert len(read(many[:1] * (MAX_SENSORS + 1))) == MAX_SENSORS + 1


@pytest.mark.parametrize("timestamp", [None, -1])
def test_a_message_needs_some_time(timestamp):
    assert "has a time" in decode([record({"a": 1}, timestamp=timestamp)]).failures[0]
