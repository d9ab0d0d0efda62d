"""Finds a sensor's past incidents, with what people found and did."""

from connectors.store.actions import Standing
from connectors.store.reader import RunReader
from monitor.incidents.incident import Incident


def incidents_of(run: RunReader, sensor: str) -> list[Incident]:
    """Return the incidents whose first suspect is this sensor, the newest first."""
    return run.incidents("json_extract(json, '$.sensors[0]') = ?", sensor)[::-1]


def what_was_done(standing: Standing) -> list[str]:
    """Return a line for the verdict, and one each for the cause, remedy and work order that came with it."""
    verdict = [f"Verdict: {standing.verdict.deed}, by {standing.verdict.who}"] if standing.verdict else []
    return verdict + [f"{name.capitalize()}: {text}" for name, text in standing.work.items()]
