"""Every shared payload file gives the scores of the clean table."""

import json

import numpy as np
import pandas as pd
import pytest
from kafka import KafkaProducer

from connectors.kafka.client import connect
from connectors.kafka.producer import publish
from connectors.kafka.settings import KafkaSettings
from monitor.engine import Engine
from monitor.readings import END, Batch
from tests.connectors.payloads.messages import decode, record
from tests.helpers import cli, options, readings_of

PREFIXES = {
    "kepware": "Line2.PLC.",
    "line-protocol": "opcua/id=ns=2;s=",
    "name-in-key": "umh.v1.site.line2._raw.",
    "narrow": "",
    "opcua-pubsub": "1/",
    "telegraf": "opcua/id=ns=2;s=",
    "wide": "",
}


def records_of(shared, name):
    lines = (shared / f"inputs/payloads/{name}.jsonl").read_text("utf-8").splitlines()
    return [record(**json.loads(line)) for line in lines]


def scores_of(readings):
    engine = Engine(options(window=30, budget="all"))
    engine.add(Batch(readings, END))
    return np.concatenate([tick.round.scores for tick in engine.ticks()])


@pytest.mark.parametrize("name", PREFIXES)
def test_in_process(shared, name):
    table = pd.read_csv(shared / "inputs/files/clean.csv", index_col=0, parse_dates=True)
    expected, decoded = readings_of(table), decode(records_of(shared, name))
    assert decoded.failures == {}
    assert decoded.readings.names == [PREFIXES[name] + sensor for sensor in table]
    for column in ("times", "sensors", "values"):
        np.testing.assert_array_equal(getattr(decoded.readings, column), getattr(expected, column))
    np.testing.assert_array_equal(scores_of(decoded.readings), scores_of(expected))


@pytest.mark.parametrize("name", ["line-protocol", "opcua-pubsub"])
@pytest.mark.slow
def test_through_kafka(shared, kafka, kafka_api_version, topic, tmp_path, name):
    settings = KafkaSettings(brokers=kafka, topics=[topic], api_version=kafka_api_version)
    publish(settings, [], partitions=1)
    with connect(KafkaProducer, settings) as producer:
        for message in records_of(shared, name):
            producer.send(topic, message.value, message.key, partition=0)
    config = tmp_path / "settings.toml"
    config.write_text(f'[kafka]\napi_version = "{kafka_api_version}"' if kafka_api_version else "")
    engine = ["--window", 30, "--budget", "all", "--seed", 1]
    stream = ["--brokers", kafka, "--topic", topic, "--config", config, "--until-end"]
    cli("run", *stream, *engine, "--out", tmp_path / "live")
    cli("replay", shared / "inputs/files/clean.csv", *engine, "--out", tmp_path / "file")
    live, replayed = (cli("export", tmp_path / run, "scores").stdout for run in ("live", "file"))
    assert len(replayed.splitlines()) > 1
    assert live.replace(PREFIXES[name], "") == replayed
