"""Watches a simulated plant on librdkafka's mock broker, past broken messages, and tells a receiver of its fault."""

import json
import os
import subprocess
import sys
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from random import Random
from threading import Thread

from confluent_kafka import Producer

BROKEN = [b'{"time": 17', b"\xff\xfe", b"\x08", b"\x1f\x8b\x08", b"\x00\x00"]
told = []


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        told.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
        self.send_response(200)
        self.end_headers()

    def log_message(self, *_):
        pass


def pairwatch(*arguments):
    command = [sys.executable, "-m", "pairwatch", *arguments, "--config", "plant.toml"]
    return subprocess.run(
        command, check=True, stdout=subprocess.PIPE, env=os.environ | {"no_proxy": "127.0.0.1"}
    ).stdout


server = HTTPServer(("127.0.0.1", 0), Receiver)
Thread(target=server.serve_forever, daemon=True).start()
producer, random = Producer({"test.mock.num.brokers": 1, "log_level": 0}), Random(0)
(broker,) = producer.list_topics(timeout=30).brokers.values()
for row in range(700):
    cause = random.gauss()
    values = {f"s{number}": cause + random.gauss(0, 0.2) for number in range(4)}
    values["s2"] += 8 * (500 <= row < 560)
    for message in [json.dumps({"time": 1_700_000_000 + row} | values), *BROKEN * (row == 100)]:
        producer.produce("plant", message, partition=0)
producer.flush(30)
Path("plant.toml").write_text(f"""
window = 50
learn = 300
kafka = {{ brokers = "{broker.host}:{broker.port}", topics = ["plant"], api_version = "2.3" }}
notify = {{ notify_url = "json://127.0.0.1:{server.server_port}" }}
""")

pairwatch("notify")
summary = json.loads(pairwatch("run", "--out", "live", "--until-end", "--json"))
assert (summary["rows"], summary["unreadable"]) == (700, len(BROKEN)), summary
assert [(one["type"] == "success", "s2" in one["title"]) for one in told] == [
    (False, False),
    (False, True),
    (True, True),
], told
