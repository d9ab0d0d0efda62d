"""`pairwatch run` as a service: stopped, started twice, started early, and behind a login."""

import json
import os

import numpy as np
import pytest
from kafka import KafkaConsumer, TopicPartition

from benchmarks.chaos import stored_messages
from connectors.kafka.producer import publish
from connectors.kafka.security import PASSWORD_VARIABLE
from connectors.kafka.settings import KafkaSettings
from tests.brokers import PASSWORD, USER
from tests.helpers import cli, exported, readings_of, simulated_frame, started, wait_until

pytestmark = pytest.mark.slow

ENGINE = ["--window", 60, "--step", 5, "--learn", 300, "--budget", 6, "--seed", 3]


def faulty_plant(rows):
    """Every 700 rows, another sensor goes its own way for 300."""
    frame, random = simulated_frame(rows, sensors=8), np.random.default_rng(1)
    for sensor, first in enumerate(range(700, rows - 300, 700)):
        frame.iloc[first : first + 300, sensor] = random.normal(size=300).round(4)
    return frame


def test_a_second_monitor_and_another_window_are_refused_and_other_changes_are_recorded(real_kafka, topic, tmp_path):
    publish(KafkaSettings(brokers=real_kafka, topics=[topic]), [readings_of(simulated_frame(200, 6))])
    command = ["run", "--brokers", real_kafka, "--topic", topic, "--out", tmp_path, "--sensor", "s[0-2]"]
    with started(*command, "--window", 60, "--json") as first:
        wait_until(lambda: stored_messages(tmp_path) == 200)
        assert "Another pairwatch" in cli(*command, code=2).stderr
        first.terminate()
        assert json.loads(first.communicate()[0])["sensors"] == 3
        assert first.returncode == 0
    assert "window = 60" in cli(*command, "--window", 90, code=2).stderr
    cli(*command, "--sensor", "s5", "--exclude", "s0", "--alias", "s1=Flow", "--budget", "all", "--until-end")
    assert exported(tmp_path, "changes")["what"].tolist() == ["budget", "aliases", "exclude", "sensors"]


def test_a_live_run_warns_of_an_absent_broker_and_can_be_stopped_while_it_waits(no_broker, tmp_path):
    with started("run", "--brokers", no_broker, "--topic", "plant", "--out", tmp_path, "--json") as monitor:
        warning = next(line for line in monitor.stderr if no_broker in line)
        assert "Trying again" in warning
        monitor.terminate()
        assert json.loads(monitor.stdout.read())["status"] == "stopped"
        assert monitor.wait() == 0


def test_the_wait_for_a_broker_ends_and_until_end_does_not_wait(no_broker, tmp_path):
    command = ["run", "--brokers", no_broker, "--topic", "plant", "--out", tmp_path / "run"]
    (tmp_path / "settings.toml").write_text("[kafka]\nwait = 0.5")
    assert "does not answer" in cli(*command, "--config", tmp_path / "settings.toml", code=2).stderr
    assert "Trying again" not in cli(*command, "--until-end", code=2).stderr


def test_publish_run_and_the_incident_topic_log_in_and_leak_no_password(secure_broker, topic, tmp_path):
    config, run, incidents = tmp_path / "settings.toml", tmp_path / "run", f"{topic}-incidents"
    config.write_text(
        f"""[kafka]
        brokers = "{secure_broker.addresses["LOGIN"]}"
        topics = ["{topic}"]
        tls = true
        ca_file = '{secure_broker.folder / "ca.crt"}'
        sasl = "SCRAM-SHA-512"
        username = "{USER}"
        """
    )
    faulty_plant(1400).to_csv(tmp_path / "plant.csv")
    command = ["run", "--config", config, "--out", run, "--incident-topic", incidents, *ENGINE]
    right, wrong = (os.environ | {PASSWORD_VARIABLE: password} for password in (PASSWORD, f"{PASSWORD}-old"))
    results = [
        cli("publish", tmp_path / "plant.csv", "--config", config, env=right),
        cli(*command, "--until-end", env=right),
        cli(*command, env=wrong, code=2),
    ]
    assert "refused the user" in results[-1].stderr
    assert not any(PASSWORD in f"{result.args}{result.stdout}{result.stderr}" for result in results)
    assert not any(PASSWORD.encode() in file.read_bytes() for file in run.iterdir())
    with KafkaConsumer(bootstrap_servers=secure_broker.address) as consumer:
        assert all(consumer.end_offsets([TopicPartition(incidents, 0)]).values())
