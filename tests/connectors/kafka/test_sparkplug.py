"""Sparkplug through a real broker, where a birth and its data may lie in different partitions."""

import pytest
from kafka import KafkaProducer
from kafka.admin import NewTopic

from connectors.kafka import client
from tests.connectors.kafka.streams import listed, read_all
from tests.connectors.payloads import sparkplug_node as node
from tests.helpers import cli, cli_json

ONE, OTHER = {"Flow": 1, "Level": 2}, {"Flow": 2, "Level": 1}


@pytest.fixture
def send(settings, admin):
    """Births go to the last partition, behind so much else that it is fetched later than their data."""
    admin.create_topics([NewTopic(settings.topics[0], 3, 1)])

    def send(*messages, filler=0):
        with client.connect(KafkaProducer, settings) as producer:
            for _ in range(filler):
                producer.send(settings.topics[0], b"{}" + b" " * 500_000, b"spBv1.0", partition=2)
            for value, key in messages:
                producer.send(settings.topics[0], value, key.encode(), partition=2 if "BIRTH" in key else 0)

    return send


def stretch(seconds, aliases):
    first, *rest = seconds
    data = [node.data(second, aliases, Flow=second / 2, Level=-second) for second in rest]
    return [node.birth(first, aliases, Flow=first / 2, Level=-first), *data]


def expected(seconds):
    named = [(second, {"G/E/Kiln/Flow": second / 2, "G/E/Kiln/Level": -second}) for second in seconds]
    return [(node.ms(second) * 10**6, name, value) for second, values in named for name, value in values.items()]


def test_aliases_hold_across_partitions_rebirths_and_restarts(settings, send):
    send(*stretch(range(200), ONE), *stretch(range(200, 400), OTHER), filler=8)
    batches, position, unreadable = read_all(settings)
    assert (listed(*(batch.readings for batch in batches)), unreadable) == (expected(range(400)), [])
    send(*stretch(range(399, 420), OTHER)[1:])
    batches, _, unreadable = read_all(settings, position)
    assert (listed(*(batch.readings for batch in batches)), unreadable) == (expected(range(400, 420)), [])


def test_inspect_samples_a_topic(settings, send):
    slow = [node.data(second, ONE, "Mill", Flow=-9999.0 if second == 20 else second) for second in range(10, 100, 10)]
    send(*stretch(range(100), ONE), node.birth(0, ONE, "Mill", Flow=0.0), *slow, (b"\x08", node.topic("DDATA")))
    where = ("inspect", "--brokers", settings.brokers, "--topic", settings.topics[0])
    found = cli_json(*where)
    assert (found["format"], found["sampled"], found["unreadable"]) == ("Sparkplug B (Protobuf)", 111, 1)
    rates = {sensor["name"]: sensor["interval"] for sensor in found["sensors"]}
    assert rates == {"G/E/Kiln/Flow": "1s", "G/E/Kiln/Level": "1s", "G/E/Mill/Flow": "10s"}
    assert all(sensor["clock_offset"] < -86400 for sensor in found["sensors"])  # The readings are of 2023.
    assert any(line.endswith("--missing -9999") for line in found["suggestions"])
    assert cli_json(*where, "--missing", "-9999")["sensors"][-1]["bad"] == 1
    assert "1 unreadable: it is not JSON" in cli(*where).stdout
    assert "no topic 'nowhere'" in cli(*where[:-1], "nowhere", code=2).stderr
