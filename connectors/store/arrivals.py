"""Reads what has arrived in a run: each sensor's readings by their status, and the messages that were unreadable."""

import pandas as pd

from connectors.store.reader import RunReader


def sensor_counts(run: RunReader) -> pd.DataFrame:
    """Give each sensor's name, its rows that were fresh, held, bad and silent, and its last status and value."""
    return run.query("SELECT name, fresh, held, bad, silent, status, value FROM sensors ORDER BY id")


def last_changes(run: RunReader) -> list[int | None]:
    """Give the time at which each sensor's value last changed."""
    return [time for (time,) in run.database.execute("SELECT changed FROM sensors ORDER BY id")]


def unreadable_messages(run: RunReader, most: int) -> pd.DataFrame:
    """Return up to `most` unreadable messages, the newest first, each with a sample of its bytes as text."""
    kept = run.query("SELECT topic, partition, offset, reason, sample FROM unreadable ORDER BY id DESC LIMIT ?", most)
    return kept.assign(sample=[sample.decode(errors="backslashreplace") for sample in kept["sample"]])
