"""Finds a run's incidents. Each list has the oldest first."""

from connectors.store.reader import RunReader
from monitor.incidents.incident import Incident, Repeat

ALL = -1  # To SQLite, a LIMIT of -1 means no limit.


def numbered(run: RunReader, number: int | str) -> Incident | None:
    """Return the incident with this number, or None. The number may be any text that a person has typed."""
    return next(iter(run.incidents("id = ?", number)), None)


def newest(run: RunReader, most: int) -> list[Incident]:
    return run.incidents("id > ?", run.info.incidents - most)


def still_open(run: RunReader) -> list[Incident]:
    return run.incidents("closed IS NULL")


def open_at(run: RunReader, time: int) -> list[Incident]:
    return run.incidents("opened <= ?1 AND (closed IS NULL OR closed > ?1)", time)


def open_during(run: RunReader, start: int, end: int, most: int = ALL) -> list[Incident]:
    """Return the newest `most` of the incidents that were open at some time in the span."""
    during = "opened <= ?2 AND (closed IS NULL OR closed >= ?1)"
    return run.incidents(f"id IN (SELECT id FROM incidents WHERE {during} ORDER BY id DESC LIMIT ?3)", start, end, most)


def raised_during(run: RunReader, start: int, end: int) -> list[Incident]:
    return run.incidents("opened BETWEEN ? AND ?", start, end)


def closed_during(run: RunReader, start: int, end: int, most: int = ALL) -> list[Incident]:
    """Return the last `most` incidents that closed in the span."""
    last = "id IN (SELECT id FROM incidents WHERE closed BETWEEN ? AND ? ORDER BY closed DESC LIMIT ?)"
    return run.incidents(last, start, end, most)


def noted_under(run: RunReader, incident: Incident) -> list[Repeat]:
    return run.repeats("incident = ?", incident.id)
