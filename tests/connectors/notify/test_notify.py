import json
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Event, Thread

import pytest
from kafka import KafkaConsumer, TopicPartition

import pairwatch
from connectors.files.frame import read_frame
from connectors.files.source import Recording
from connectors.notify import dispatcher, outbox
from connectors.store.reader import RunReader
from connectors.store.writer import RunWriter
from pairwatch.live.resuming import resume_or_start
from pairwatch.run.loop import Controls, Loop
from tests.helpers import cli, simulated_frame

SETTINGS = ["--window", 50, "--learn", 300]


@pytest.fixture
def frame():
    frame = simulated_frame(800, 6)
    frame.iloc[500:560, 2] += 8
    return frame


@pytest.fixture
def recording(frame, tmp_path):
    frame.to_csv(tmp_path / "plant.csv")
    return tmp_path / "plant.csv"


@pytest.fixture
def webhook():
    """Fails once and redirects once before it accepts."""
    requests = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            requests.append((self.headers["Idempotency-Key"], body))
            self.send_response({1: 503, 2: 302}.get(len(requests), 204))
            self.send_header("Location", "/elsewhere")
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}/secret-token", requests
        server.shutdown()


def waiting(run):
    with RunReader(run) as reader:
        return reader.query("SELECT key FROM outbox")["key"].tolist()


def test_a_webhook_is_retried_with_the_same_id(recording, webhook, tmp_path):
    url, requests = webhook
    result = cli("replay", recording, "--out", tmp_path / "run", *SETTINGS, "--webhook", url)
    assert [body["event"] for _, body in requests] == ["opened"] * 3 + ["closed"]
    assert len({key for key, _ in requests}) == 2
    key, body = requests[-1]
    (stored,) = pairwatch.load(tmp_path / "run").incidents.itertuples()
    assert (body["id"], body["incident"]["sensors"][0]) == (key, "s2")
    assert body["incident"]["closed"] == f"{stored.closed:%Y-%m-%dT%H:%M:%SZ}"
    assert waiting(tmp_path / "run") == []
    assert b"secret-token" not in result.stderr.encode() + (tmp_path / "run/run.sqlite").read_bytes()


def test_a_replay_sends_nothing_unless_asked(recording, webhook, tmp_path):
    url, requests = webhook
    (tmp_path / "c.toml").write_text(f'[notify]\nwebhook = "{url}"')
    command = ["replay", recording, "--out", tmp_path / "run", *SETTINGS, "--config", tmp_path / "c.toml"]
    cli(*command)
    assert requests == []
    cli(*command, "--overwrite", "--notify")
    assert requests


def test_a_receiver_that_hangs_delays_nothing_and_loses_nothing(frame, tmp_path, monkeypatch):
    monkeypatch.setattr(outbox, "PARTING_SECONDS", 0.3)
    monkeypatch.setattr(dispatcher, "HOLD_SECONDS", 0.3)
    monkeypatch.setattr(dispatcher, "FIRST_RETRY_SECONDS", 0.01)

    def run(rows, send):
        with RunWriter(tmp_path) as store:
            engine, info = resume_or_start(store, "plant", {"window": 50, "learn": 300})
            Loop(Recording(read_frame(rows)), engine, store, info, Controls(receivers={"webhook": send})).run()

    released, received = Event(), []
    run(frame[:530], lambda letter: released.wait())
    (opened,) = waiting(tmp_path)
    run(frame[530:], lambda letter: received.append(letter.key))
    released.set()
    assert received == [opened, opened.replace("opened", "closed")]
    assert waiting(tmp_path) == []


def test_incidents_reach_a_topic(real_kafka, topic, recording, tmp_path):
    cli("replay", recording, "--out", tmp_path, *SETTINGS, "--brokers", real_kafka, "--incident-topic", topic)
    consumer = KafkaConsumer(bootstrap_servers=real_kafka, auto_offset_reset="earliest", consumer_timeout_ms=30_000)
    consumer.assign([TopicPartition(topic, 0)])
    opened, closed = next(consumer), next(consumer)
    consumer.close()
    assert opened.key == closed.key
    assert [json.loads(record.value)["event"] for record in (opened, closed)] == ["opened", "closed"]


def test_a_bad_webhook_is_refused_without_repeating_it(recording, tmp_path):
    error = cli("replay", recording, "--out", tmp_path, "--webhook", "ftp://127.0.0.1/token", code=2).stderr
    assert "http://" in error
    assert "token" not in error
