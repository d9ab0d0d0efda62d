"""A letter is stored with the tick that caused it, sent after that commit, and deleted once it has arrived."""

import sqlite3
import time
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import msgspec

from connectors.export import iso_time
from connectors.notify.courier import Courier, Letter, Send
from connectors.store.info import RunInfo
from connectors.store.tables import evidence_in_seconds, suspects_in_iso
from monitor.incidents.incident import Incident
from monitor.results import Tick

PARTING_SECONDS = 5.0


class Outbox:
    def __init__(self, receivers: Mapping[str, Send]) -> None:
        self._couriers = {target: Courier(target, send) for target, send in receivers.items()}

    def write(self, database: sqlite3.Connection, info: RunInfo, ticks: Sequence[Tick]) -> None:
        """Inside the transaction that stores `ticks`."""
        for target, courier in self._couriers.items():
            database.executemany("DELETE FROM outbox WHERE id = ?", zip(courier.take_delivered()))
            letters = [
                (target, *_letter(info, incident))
                for tick in ticks
                for incident in tick.incidents
                if tick.time in (incident.opened, incident.closed)
            ]
            database.executemany("INSERT INTO outbox VALUES (NULL, ?, ?, ?)", letters)
        (info.undelivered,) = database.execute("SELECT count(*) FROM outbox").fetchone()

    def dispatch(self, database: sqlite3.Connection) -> None:
        """After that transaction. It also picks up what an earlier process left."""
        for target, courier in self._couriers.items():
            waiting = "SELECT id, key, body FROM outbox WHERE target = ? AND id > ? ORDER BY id"
            for row in database.execute(waiting, (target, courier.accepted)):
                courier.accept(Letter(*row))

    def close(self) -> None:
        """Give the receivers a last moment."""
        deadline = time.monotonic() + PARTING_SECONDS
        for courier in self._couriers.values():
            courier.close(deadline)


def _letter(info: RunInfo, incident: Incident) -> tuple[str, bytes]:
    event = "opened" if incident.closed is None else "closed"
    key = f"{info.id}-{incident.id}-{event}"
    fields: dict[str, Any] = asdict(incident)
    fields |= {"evidence": evidence_in_seconds(incident), "suspects": suspects_in_iso(incident)}
    for name in ("onset", "opened", "closed"):
        if fields[name] is not None:
            fields[name] = iso_time(fields[name])
    return key, msgspec.json.encode(
        {"id": key, "event": event, "run": info.id, "source": info.source, "incident": fields}
    )
