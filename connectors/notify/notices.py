"""What receivers are told: an incident that opens or closes, or a stall of the monitor in the same shape."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import msgspec

from connectors.export import iso_time
from connectors.store.info import RunInfo
from connectors.store.tables import evidence_in_seconds, suspects_in_iso
from monitor.incidents.incident import Incident
from monitor.results import Tick
from monitor.tags import Tag


@dataclass(frozen=True)
class Notice:
    """`event` is opened or closed, changed for what happens between those, or test."""

    event: str
    incident: Incident

    def key(self, info: RunInfo) -> str:
        return f"{info.id}-{self.incident.id}-{self.event}"


def notices_of(ticks: Sequence[Tick]) -> list[Notice]:
    return [
        Notice("closed" if one.closed is not None else "opened" if one.opened == tick.time else "changed", one)
        for tick in ticks
        for one in tick.incidents
    ]


def as_json(info: RunInfo, notice: Notice) -> bytes:
    fields: dict[str, Any] = asdict(notice.incident)
    fields |= {"evidence": evidence_in_seconds(notice.incident), "suspects": suspects_in_iso(notice.incident)}
    first = info.tags()[notice.incident.sensors[0]] if notice.incident.sensors else Tag("")
    fields |= {"description": first.description, "unit": first.unit, "asset": first.asset}
    for name in ("onset", "opened", "closed"):
        if fields[name] is not None:
            fields[name] = iso_time(fields[name])
    return msgspec.json.encode(
        {"id": notice.key(info), "event": notice.event, "run": info.id, "source": info.source, "incident": fields}
    )
