"""Kills a live run again and again on a disorderly stream, and compares it with a run that is not killed.

The stream is simulated. It has clock slips, duplicates, late and unreadable messages, a lagging partition, a steady
tag's heartbeats and new tags. Its acts have different settings, and the last has a fault.
"""

import json
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from kafka import KafkaProducer

import pairwatch
from connectors.kafka.client import connect
from connectors.kafka.producer import publish
from connectors.kafka.settings import KafkaSettings
from connectors.store.reader import read_info
from connectors.store.schema import DATABASE, open_existing
from scripts.kafka.broker import Broker

KILLS, PARTITIONS = 200, 3
START, ACT_ROWS = 1_700_000_040, 900
ENGINE = ["--window", "60", "--step", "5", "--learn", "300", "--seed", "3"]
ACTS = (
    ["--budget", "6"],
    ["--budget", "40%", "--hold", "90s", "--exclude", "s7"],
    ["--policy", "ts", "--learn", "400"],
)
FAULT_ROW, FAULTY = 2450, "s2"

Message = tuple[int, bytes]  # The partition and the message's bytes.


@dataclass(frozen=True)
class Outcome:
    killed: pairwatch.Results
    unbroken: pairwatch.Results

    @property
    def differences(self) -> list[str]:
        tables = ("scores", "ticks", "incidents", "traces")
        return [name for name in tables if not getattr(self.killed, name).equals(getattr(self.unbroken, name))]

    @property
    def delay(self) -> int | None:
        """Return the rows from the fault's start until an incident names its sensor first, or None if none does."""
        found = self.killed.incidents[self.killed.incidents["sensors"].str.split("|").str[0] == FAULTY]
        rows = (found["opened"] - pd.Timestamp(START + FAULT_ROW, unit="s", tz="UTC")).dt.total_seconds()
        return int(rows[rows >= 0].min()) if (rows >= 0).any() else None


def messages_of(act: int, random: np.random.Generator) -> list[Message]:
    first, arrivals = act * ACT_ROWS, []
    slip, error, lag = first + random.integers(100, 450), random.choice([3600, 30 * 86400, -3600]), random.integers(300)
    for row in range(first, first + ACT_ROWS):
        causes, stamp = (
            random.normal(size=2),
            START + row + int(error) * (slip <= row < slip + (25 if error > 0 else 9)),
        )
        readings = [(f"s{n}", stamp, causes[n % 2] + 0.2 * random.normal()) for n in range(8 + (row + 450) // ACT_ROWS)]
        for number, (name, at, value) in enumerate([*readings, ("valve", START - 7 * 86400, 1.0)]):
            value += 8 * (name == FAULTY and FAULT_ROW <= row < FAULT_ROW + 100)
            message = json.dumps({"time": int(at), "sensor": name, "value": round(value, 4)}).encode()
            partition = 0 if name == "valve" else number % PARTITIONS
            for sent in ([message], [message, message], [message, b"oops"])[random.choice(3, p=[0.98, 0.01, 0.01])]:
                delay = random.uniform(0, 40 if random.random() < 0.003 else 2) + lag * (partition == 2)
                arrivals.append((row + delay, partition, sent))
    return [(partition, message) for _, partition, message in sorted(arrivals)]


def play(brokers: str, topic: str, folder: Path, kills: int, seed: int) -> Outcome:
    random, settings = np.random.default_rng(seed), KafkaSettings(brokers=brokers, topics=(topic,))
    publish(settings, [], partitions=PARTITIONS)
    # A partition that is slow to be fed must not be taken for an idle one.
    (folder / "settings.toml").write_text("[kafka]\nidle = 3600")
    run = [sys.executable, "-m", "pairwatch", "run", "--brokers", brokers, "--topic", topic, *ENGINE]
    with connect(KafkaProducer, settings) as producer:

        def feed(messages: list[Message]) -> None:
            for partition, message in messages:
                producer.send(topic, message, partition=partition)
            producer.flush()

        for act, (flags, own_kills) in enumerate(zip(ACTS, np.array_split(range(kills), len(ACTS)), strict=True)):
            command = [*run, "--config", str(folder / "settings.toml"), *flags, "--out"]
            shares = _shares(messages_of(act, random), 2 * len(own_kills) + 1)
            for kill in own_kills:
                feed(next(shares))
                before = stored_messages(folder / "killed")
                with subprocess.Popen([*command, folder / "killed"], stderr=subprocess.PIPE, text=True) as monitor:
                    try:
                        while kill % 3 and monitor.poll() is None and stored_messages(folder / "killed") <= before:
                            time.sleep(0.05)
                        feed(next(shares))
                        _await_moment(kill, folder / "killed", random.random())
                    finally:
                        monitor.kill()
                    if monitor.wait() != -9:
                        raise RuntimeError(f"The monitor exited by itself: {monitor.communicate()[1]}")
            feed(next(shares))
            for name in ("killed", "unbroken"):
                subprocess.run([*command, folder / name, "--until-end"], check=True, capture_output=True)
    return Outcome(pairwatch.load(folder / "killed"), pairwatch.load(folder / "unbroken"))


def _shares(messages: list[Message], count: int) -> Iterator[list[Message]]:
    return (messages[len(messages) * part // count : len(messages) * (part + 1) // count] for part in range(count))


def _await_moment(kill: int, run: Path, chance: float) -> None:
    """Wait for the moment of the next kill.

    Kills come in turn while the monitor starts, while it reads, and just after a commit has begun.
    """
    if kill % 3 < 2:
        time.sleep(chance * (0.6 if kill % 3 else 2.0))
        return
    log, deadline = run / f"{DATABASE}-wal", time.monotonic() + 10
    before = log.stat().st_mtime_ns
    while log.stat().st_mtime_ns == before and time.monotonic() < deadline:
        time.sleep(0.0001)


def stored_messages(run: Path) -> int:
    """Return how many messages the last checkpoint covers."""
    if not (run / DATABASE).exists():
        return 0
    with closing(open_existing(run, "ro")) as database:
        return sum(place["offset"] for place in (read_info(database).position or {}).get("partitions", []))


def main() -> None:
    with TemporaryDirectory() as scratch, Broker(Path(scratch) / "kafka") as broker:
        outcome = play(broker.address, "chaos", Path(scratch), KILLS, seed=0)
    killed = outcome.killed
    print(
        f"{KILLS} kills, {len(killed.ticks):,} ticks, {len(killed.scores):,} scores, {len(killed.incidents)} incidents"
    )
    print(f"Tables that differ from the unbroken run's: {', '.join(outcome.differences) or 'none'}")
    print(f"The fault is found after {outcome.delay} rows" if outcome.delay is not None else "The fault is missed")
    sys.exit(bool(outcome.differences) or outcome.delay is None)


if __name__ == "__main__":
    main()
