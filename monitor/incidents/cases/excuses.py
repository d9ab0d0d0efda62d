"""Behaviour that is no news: what an operator has called a false alarm, and a plant's daily routines.

An excuse is for one sensor, one direction and about one size. It changes nothing that is learnt, so it can be undone.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypedDict

from monitor.incidents import tuning
from monitor.incidents.cases.case import Reason
from monitor.incidents.incident import Incident, Suspect
from monitor.incidents.scoring.health import SENSOR_FAULTS
from monitor.readings import SECOND
from monitor.state import Stateful

DAY = 86400 * SECOND
MOST_EXCUSES, MOST_OCCASIONS = 5000, 100


class Behaviour(TypedDict):
    """What one sensor did in an `incident`. `size` is reading less expected value. `lasted` is None if it stayed."""

    incident: int
    sensor: int
    kind: str
    size: float
    onset: int
    lasted: int | None


def behaviour(number: int, suspect: Suspect, sensor: int, end: int | None) -> Behaviour:
    is_shift = suspect["kind"] in ("broke", "flipped", "step", "drift")
    size = (suspect["reading"] or 0) - (suspect["expected"] or 0)
    return Behaviour(
        incident=number,
        sensor=sensor,
        kind="shift" if is_shift else suspect["kind"],
        size=size if is_shift else abs(size) if suspect["kind"] == "noisy" else 1,
        onset=suspect["since"],
        lasted=None if end is None else end - suspect["since"],
    )


@dataclass(frozen=True)
class Verdict:
    """What an operator has said of an incident. `numbers` has every sensor's number by its name."""

    incident: Incident
    deed: str  # real, false alarm, planned or undo
    numbers: Mapping[str, int]

    def behaviours(self, end: int | None) -> list[Behaviour]:
        """Of its causes, which are the suspects that have evidence. Those that were only misled keep their limits."""
        incident = self.incident
        causes = {incident.sensors[0], *(pair["a"] for pair in incident.evidence)}.intersection(self.numbers)
        suspects = (one for one in incident.suspects if one["sensor"] in causes)
        return [behaviour(incident.id, one, self.numbers[one["sensor"]], end) for one in suspects]


def effect_of_false_alarm(incident: Incident, unit: Callable[[str], str]) -> list[str]:
    """In words, before it is confirmed."""
    lines, has_stayed = [], incident.closed is None or incident.outcome == "new normal"
    numbers = {name: number for number, name in enumerate(incident.sensors)}
    for one in Verdict(incident, "false alarm", numbers).behaviours(None):
        name = incident.sensors[one["sensor"]]
        span = f"{abs(one['size']) / tuning.ALIKE:.3g} to {abs(one['size']) * tuning.ALIKE:.3g} {unit(name)}".strip()
        what = {
            "shift": f"reads {span} {'above' if one['size'] > 0 else 'below'} its expected value",
            "noisy": f"scatters by {span}",
            "parted": "parts from another sensor",
            "formed": "begins to move with another sensor",
        }.get(one["kind"], f"is {one['kind']}")
        lines.append(f"When {name} {what}{'' if has_stayed else ', for up to twice as long'}, that is only noted.")
    rest = "Anything larger, in the other direction or on another sensor still alarms. No limit changes."
    return [*lines, rest] if lines else ["This incident is from an earlier release, so the verdict is only recorded."]


class Excuses(Stateful):
    """`false_alarms` stay until they are undone. `occasions` are the last cases that have passed."""

    saved = ("false_alarms", "occasions")

    def __init__(self) -> None:
        self.false_alarms: list[Behaviour] = []
        self.occasions: list[Behaviour] = []

    def grant(self, behaviours: list[Behaviour]) -> None:
        self.false_alarms = [*self.false_alarms, *behaviours][-MOST_EXCUSES:]

    def revoke(self, incident: int) -> None:
        self.false_alarms = [one for one in self.false_alarms if one["incident"] != incident]

    def remember(self, occasion: Behaviour) -> None:
        self.occasions = [*self.occasions, occasion][-MOST_OCCASIONS:]

    def excuse(
        self, now: Behaviour, latest: float, period: int, spent: set[int], real: set[int]
    ) -> tuple[Reason, int] | None:
        """Why it is no news, and by which incident. One that is `spent` still stands, so that this comes on top."""
        for one in self.false_alarms:
            if _is_like(now, latest, one, period) and one["incident"] not in spent:
                return "false alarm", one["incident"]
        own = [one for one in self.occasions if one["sensor"] == now["sensor"]]
        alike = [one for one in own if _is_like(now, latest, one, period) and _is_same_time(now["onset"], one["onset"])]
        days = len({round((now["onset"] - one["onset"]) / DAY) for one in alike} - {0})
        # The chance that so many of its occasions fall at this time of day, if it is a fault that comes at any time.
        chance = math.comb(len(own), days) * ((2 * tuning.SAME_TIME * SECOND + period) / DAY) ** days
        is_routine = (
            days >= tuning.HABIT and chance * len(own) < 0.01 and real.isdisjoint(one["incident"] for one in own)
        )
        return ("routine", alike[-1]["incident"]) if is_routine else None


def _is_like(now: Behaviour, latest: float, earlier: Behaviour, period: int) -> bool:
    """At first it may be smaller, or seem a shift where it is a sensor's fault or noise."""
    lasted, grace = now["lasted"] or 0, tuning.TOGETHER_ROWS * period
    if now["sensor"] != earlier["sensor"]:
        return False
    if earlier["lasted"] is not None and lasted > 2 * earlier["lasted"] + grace:
        return False
    if now["kind"] != earlier["kind"]:
        return lasted <= grace and earlier["kind"] in (*SENSOR_FAULTS, "noisy")
    size = earlier["size"] or math.nan
    if now["kind"] == "shift" and not -1 / 2 < latest / size <= tuning.ALIKE:
        return False
    share = now["size"] / size
    return (0 if lasted <= grace else 1 / tuning.ALIKE) < share <= tuning.ALIKE


def _is_same_time(one: int, other: int) -> bool:
    return abs((one - other + DAY // 2) % DAY - DAY // 2) <= tuning.SAME_TIME * SECOND
