"""Times the way from a real broker's messages to aligned rows, against a bare poll loop.

Run it with `python -m benchmarks.ingest`.
"""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from kafka import KafkaConsumer, TopicPartition

from benchmarks.timing import best_of, print_header, print_row
from connectors.kafka.consumer import KafkaSource
from connectors.kafka.producer import publish
from connectors.kafka.settings import KafkaSettings
from monitor.alignment.aligner import Aligner
from monitor.readings import END, SECOND, Batch, Readings
from pairwatch.settings import Settings, engine_options
from scripts.kafka.broker import Broker

SENSORS, PARTITIONS, STEP, REPEATS = 100, 3, 10, 3
ROWS = {"narrow": 3_000, "wide": 20_000}
WIDE_READINGS_A_SECOND = 500_000


def plant(rows: int) -> Readings:
    values = np.random.default_rng(0).normal(100, 10, (rows, SENSORS)).round(3)
    times = (1_700_000_000 + np.arange(rows)) * SECOND
    return Readings.from_table([f"sensor{number}" for number in range(SENSORS)], times, values)


def poll_only(settings: KafkaSettings, messages: int) -> None:
    """Fetch the messages and do nothing with them.

    Large polls and no metrics make this faster than the client's defaults.
    """
    consumer = KafkaConsumer(
        bootstrap_servers=settings.brokers, max_poll_records=20_000, fetch_max_wait_ms=100, metrics_enabled=False
    )
    consumer.assign([TopicPartition(settings.topics[0], number) for number in range(PARTITIONS)])
    consumer.seek_to_beginning()
    while messages:
        messages -= sum(map(len, consumer.poll(250).values()))
    consumer.close()


def ingest(settings: KafkaSettings, rows: int) -> None:
    aligner, taken = Aligner(engine_options(Settings())), 0

    def align(batch: Batch) -> None:
        nonlocal taken
        aligner.add(batch)
        while aligner.is_closed(taken + STEP - 1):
            aligner.take(taken, taken + STEP - 1)
            taken += STEP

    with KafkaSource(settings, until_end=True) as source:
        for batch in source.batches():
            align(batch)
    align(Batch(Readings.none(), END))
    assert (taken, aligner.late) == (rows, 0), "readings were lost"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, Broker(Path(folder)) as broker:
        print_header()
        for shape, rows in ROWS.items():
            settings = KafkaSettings(brokers=broker.address, topics=(shape,))
            publish(settings, [plant(rows)], shape, partitions=PARTITIONS)
            messages = rows * SENSORS if shape == "narrow" else rows
            bare = best_of(partial(poll_only, settings, messages), REPEATS)
            ours = best_of(partial(ingest, settings, rows), REPEATS)
            work = f"{messages:,} {shape} messages, {SENSORS} sensors, against a bare poll loop"
            print_row(work, ours, bare, 0.5 if shape == "narrow" else None)
            rate = rows * SENSORS / ours
            verdict = f"; target {WIDE_READINGS_A_SECOND:,} {'met' if rate >= WIDE_READINGS_A_SECOND else 'MISSED'}"
            print(f"  {rate:,.0f} readings a second{verdict if shape == 'wide' else ''}", flush=True)


if __name__ == "__main__":
    main()
