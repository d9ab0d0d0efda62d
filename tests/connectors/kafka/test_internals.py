"""The private parts of kafka-python that connectors/kafka/internals.py relies on, and that no other file does."""

import inspect
import re
from functools import reduce
from pathlib import Path

import kafka
import pytest
from kafka import TopicPartition
from kafka.net.compat import KafkaNetClient
from kafka.net.transport import KafkaTCPTransport
from kafka.record import MemoryRecords

from connectors.kafka import internals
from connectors.kafka.client import client_options, open_consumer

CHANGED = f"kafka-python {kafka.__version__} has changed %s. Adapt connectors/kafka/internals.py."
PARTS = {
    "consumer": "_cluster.config _cluster.topic_id _fetcher._next_partition_records _fetcher.PartitionRecords.drain",
    "state": "position highwater",
    "manager": "_build_transport get_connection wait_for run cluster.bootstrap_brokers",
    "transport": "_sock_recv",
    "records": "_buffer",
}


@pytest.fixture
def owners(settings):
    consumer, network, key = open_consumer(settings), KafkaNetClient(**client_options(settings)), TopicPartition("t", 0)
    consumer.assign([key])
    assert hasattr(consumer, "_subscription"), CHANGED % "KafkaConsumer._subscription"
    assert hasattr(network, "_manager"), CHANGED % "KafkaNetClient._manager"
    found = {"consumer": consumer, "state": consumer._subscription.assignment[key], "manager": network._manager}
    yield found | {"transport": KafkaTCPTransport, "records": MemoryRecords(b"")}
    consumer.close()
    network.close()


def test_the_library_still_has_the_parts_that_are_used(owners):
    absent = object()
    for owner, paths in PARTS.items():
        for path in paths.split():
            found = reduce(lambda part, name: getattr(part, name, absent), path.split("."), owners[owner])
            assert found is not absent, CHANGED % f"{owner}.{path}"
    fetcher = inspect.getsource(type(owners["consumer"]._fetcher))
    assert "self.PartitionRecords(" in fetcher, CHANGED % "how a fetch is unpacked"
    assert list(inspect.signature(owners["manager"]._build_transport).parameters) == ["node", "timeout_at"], (
        CHANGED % "how a connection is opened"
    )


def test_no_other_file_reaches_into_the_library():
    own = Path(internals.__file__)
    for file in set(own.parent.glob("*.py")) - {own}:
        assert not re.findall(
            r"\w(?<!self)\._[a-z]\w+|from kafka\.(?!errors|structs|partitioner)\w+", file.read_text()
        ), file.name
