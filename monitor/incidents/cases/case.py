"""What the watcher keeps about one event while it lasts. Rows count as in History."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

from monitor.incidents import tuning
from monitor.incidents.incident import Incident
from monitor.incidents.scoring.charts import BASELINE, MEDIAN_LAG, NOISE, OWN, STEP
from monitor.incidents.scoring.finding import WELL, Excursion, Finding
from monitor.incidents.scoring.relationships import Change

Reason = Literal["repeat", "routine", "false alarm", "planned"]


@dataclass
class Member:
    """A sensor in a case. It `is_early` if it was hit from the start, and `has_left` once it is watched afresh.

    `excursion` is the one that describes it best. Once it `is_settled`, its place and what was said of it stay.
    """

    sensor: int
    onset: int
    joined_at: int
    active_at: int
    is_early: bool
    has_left: bool = False
    is_settled: bool = False
    is_freed: bool = False  # It has been learnt again without the first suspect.
    is_replaced: bool = False  # It has failed, and its dependants have been learnt again.
    has_moved: bool = False
    limit_ratio: float = 0.0
    latest: float = 0.0  # Reading less expected value, when it was last described.
    sensor_fault: int = WELL
    stuck: list[float] | None = None  # Its value, and the rows from and up to which it was known to keep that.
    excursion: Excursion | None = None

    @property
    def is_loud(self) -> bool:
        """What only a baseline shows is never that."""
        is_slow = self.excursion is not None and self.excursion.chart.reference >= BASELINE and not self.has_moved
        return self.limit_ratio >= tuning.LOUD and not is_slow

    def absorb(self, finding: Finding, row: int) -> None:
        self.active_at, self.has_moved = row, self.has_moved or finding.has_moved
        self.limit_ratio = max(self.limit_ratio, finding.limit_ratio, float(finding.lasting_ratio))
        if finding.sensor_fault != WELL and not WELL < self.sensor_fault < finding.sensor_fault:
            self.sensor_fault = finding.sensor_fault
        if finding.stuck_at is not None and (not self.stuck or self.stuck[1] == finding.onset):
            self.stuck = [finding.stuck_at, finding.onset, row]
        # A later step may be the way back, and what it expected the fault.
        is_later = self.excursion is not None and row - self.joined_at > tuning.SPELL_ROWS
        new = [one for one in finding.excursions if not (is_later and one.chart.watches == STEP)]
        self.excursion = max(filter(None, [self.excursion, *new]), key=_telling, default=None)


def _telling(excursion: Excursion) -> tuple[bool, bool, float]:
    """A shift tells more than noise, and partners more than a sensor's own past."""
    chart = excursion.chart
    return chart.watches != NOISE, (chart.reference == OWN) == (chart.watches == NOISE), excursion.limit_ratio


@dataclass
class Case:
    """`members` are ranked, and `causes` are the few of them that account for the others.

    It is nobody's news while it is `held` for a reason, `under` an earlier incident. `step_ratio` is its sharpest step,
    which was at row `jolted_at`.
    """

    incident: Incident
    mode: int
    onset: int
    opened_at: int
    grown_at: int
    described_at: int = -1
    described_ratio: float = 0.0
    step_ratio: float = 0.0
    jolted_at: int = 0
    spread_at: int = 0  # When the last sensor came in by a finding of its own.
    members: list[Member] = field(default_factory=list)
    causes: list[int] = field(default_factory=list)
    rivals: list[int] = field(default_factory=list)
    change: Change | None = None
    held: Reason | None = None
    under: int = 0
    repeat: int = 0  # Its number among the run's repeats.
    told_severity: str = ""
    has_stayed: bool = False  # A sensor has left it to be relearnt.
    is_real: bool = False  # By an operator's verdict.
    is_judged: bool = False  # A verdict has closed or opened its incident since the last tick.

    @classmethod
    def from_json(cls, case: dict[str, Any]) -> Self:
        members = [
            Member(**one | {"excursion": one["excursion"] and Excursion(**one["excursion"])}) for one in case["members"]
        ]
        change = case["change"] and Change(**case["change"])
        return replace(cls(**case), incident=Incident(**case["incident"]), members=members, change=change)

    @property
    def present(self) -> list[Member]:
        return [member for member in self.members if not member.has_left]

    @property
    def present_causes(self) -> set[int]:
        return {member.sensor for member in self.present}.intersection(self.causes)

    @property
    def is_of_health(self) -> bool:
        return self.members[0].sensor_fault != WELL

    @property
    def limit_ratio(self) -> float:
        return max(member.limit_ratio for member in self.members)

    @property
    def active_at(self) -> int:
        return max(member.active_at for member in self.members)

    @property
    def number(self) -> int:
        """Of the incident that people know it by."""
        return self.under if self.held else self.incident.id

    def began_with(self, finding: Finding, row: int) -> bool:
        """Whether it set in at the very row at which a new member did, and only took longer to show."""
        new = (one for one in self.present if row - one.joined_at <= 2 * tuning.TOGETHER_ROWS)
        return any(abs(finding.onset - one.onset) <= MEDIAN_LAG for one in new)

    def drop_those_gone(self) -> None:
        """While nobody has been told, it is only about the sensors that are still in it."""
        self.repeat *= not self.members[0].has_left
        self.members, self.incident.suspects, self.incident.evidence = self.present, [], []
        for member in self.members:
            member.is_settled = False  # One that has come back must be described again.

    def is_due(self, row: int, count: int, is_over: bool) -> bool:
        """Whether to describe it again after `count` new rows. That costs time, so it is done ever less often."""
        if not self.present or (self.held and self.members[0].has_left and row - self.active_at >= count):
            return False
        age, described_age = row - self.opened_at, self.described_at - self.opened_at
        has_grown = self.grown_at > self.described_at and age - described_age >= age // 10
        may_be_news = self.held and (self.limit_ratio > 1.1 * self.described_ratio or age % tuning.CALM_ROWS < count)
        has_grown |= described_age < tuning.LASTING_ROWS <= self.active_at - self.opened_at  # Its severity may rise.
        return bool(is_over or has_grown or may_be_news or 2 * age >= 3 * described_age)

    def heat(self, row: int) -> float:
        """Its sharpest step, which fades towards one limit."""
        return float(self.step_ratio ** math.exp((self.jolted_at - row) / (2 * tuning.LASTING_ROWS)))
