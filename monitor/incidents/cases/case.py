"""What the watcher keeps about an open incident. Rows count as in History."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Self

from monitor.incidents.findings.finding import WELL, Excursion, Finding
from monitor.incidents.findings.formed import Formed
from monitor.incidents.incident import Incident
from monitor.incidents.normal.charts import DRIFT, LEVEL, NOISE, OWN

COOLING_ROWS = 400
FIRST_ROWS = 10


@dataclass
class Member:
    """A sensor in a case. It `is_early` if it was hit from the start, and `has_left` once it is watched afresh.

    If it `has_returned`, its place and what was said of it are still those of its first stay.

    `excursions` has each signal's worst. `before` is its level just before the onset.
    """

    sensor: int
    onset: int
    joined_at: int
    active_at: int
    before: float | None
    is_early: bool
    has_left: bool = False
    has_returned: bool = False
    sensor_fault: int = WELL
    excursions: list[Excursion] = field(default_factory=list)

    @property
    def limit_ratio(self) -> float:
        return max((excursion.limit_ratio for excursion in self.excursions), default=0.0)

    @property
    def has_moved(self) -> bool:
        """Whether it did something odd itself, and did not only fail to follow its partners."""
        return self.sensor_fault != WELL or any(excursion.signal == OWN for excursion in self.excursions)

    @property
    def is_settled(self) -> bool:
        return self.has_left or self.has_returned

    def absorb(self, finding: Finding, row: int) -> None:
        self.active_at = row
        if finding.sensor_fault != WELL:
            self.sensor_fault = (
                finding.sensor_fault if self.sensor_fault == WELL else min(self.sensor_fault, finding.sensor_fault)
            )
        # A later step may be the way back, and its reference the fault.
        is_later = bool(self.excursions) and row - self.joined_at > FIRST_ROWS
        new = [excursion for excursion in finding.excursions if not (is_later and excursion.chart < LEVEL)]
        worst_last = sorted([*self.excursions, *new], key=lambda one: (not NOISE <= one.chart < DRIFT, one.limit_ratio))
        self.excursions = list({excursion.signal: excursion for excursion in worst_last}.values())


@dataclass
class Case:
    """`members` are ranked, and `causes` are the few of them that account for the others.

    `step_ratio` is the sharpest step so far, which was at row `jolted_at`. It takes a much sharper one to be news.
    """

    incident: Incident
    onset: int
    opened_at: int
    grown_at: int
    described_at: int = -1
    step_ratio: float = 0.0
    jolted_at: int = 0
    members: list[Member] = field(default_factory=list)
    causes: list[int] = field(default_factory=list)
    formed: Formed | None = None
    is_real: bool | None = None  # An operator's verdict.

    @classmethod
    def from_json(cls, case: dict[str, Any]) -> Self:
        members = [
            Member(**member | {"excursions": [Excursion(**one) for one in member["excursions"]]})
            for member in case["members"]
        ]
        formed = case["formed"] and Formed(**case["formed"])
        return replace(cls(**case), incident=Incident(**case["incident"]), members=members, formed=formed)

    @property
    def present(self) -> list[Member]:
        return [member for member in self.members if not member.has_left]

    @property
    def is_of_health(self) -> bool:
        return self.members[0].sensor_fault != WELL

    def heat(self, row: int) -> float:
        return self.step_ratio * math.exp((self.jolted_at - row) / COOLING_ROWS)
