"""Defines what a run records about itself."""

import json
import time
import uuid
from collections.abc import Sequence
from typing import Any, Literal
from zoneinfo import ZoneInfo

import msgspec

from monitor.incidents.evaluation import Event
from monitor.incidents.incident import Incident
from monitor.readings import SECOND
from monitor.results import Coverage, Facts, Tick
from monitor.tags import Tag, Tags

Status = Literal["running", "finished", "stopped", "failed"]
LEAST_STALL_SECONDS = 60
MISSED_HEARTBEAT_SECONDS = 15
CHANGES_KEPT = 500


class Change(msgspec.Struct):
    """Records a change of a setting or of the stream's time.

    It came after the run had done `ticks` ticks, at `time` on the wall clock.
    """

    time: float
    ticks: int
    what: str
    before: str | None
    after: str | None


class Told(msgspec.Struct):
    """Records what people have been told.

    `incidents` has the open incidents that were severe enough to tell, with True for those that were sent. `times` says
    when the latest ones were sent. `held` counts those that wait for a summary, which will name the `worst`.
    """

    incidents: dict[int, bool] = {}
    times: list[float] = []
    held: int = 0
    worst: list[tuple[int, int, str]] = []
    below_high: list[int] = []  # These `incidents` will be told again if their severity rises to high.
    standing: list[int] = []  # These incidents were told, and have closed with their sensors still off.
    floods: dict[int, list[int]] = {}  # The incidents open when each summary was sent, keyed by its worst incident.


class Failure(msgspec.Struct):
    """Records `what` the `target` did not accept at this `time`, and `why`.

    If the failure `is_final`, the delivery will not be tried again.
    """

    letter: int
    target: str
    what: str
    why: str
    time: float
    is_final: bool = False


class RunInfo(msgspec.Struct, kw_only=True):
    """Holds a run's settings, status and totals. The totals cover the run's whole life.

    A time or a duration that is a float is in seconds on the wall clock. One that is an integer is in nanoseconds of
    the readings' own time.
    """

    id: str = msgspec.field(default_factory=lambda: uuid.uuid4().hex[:12])
    source: str
    live: bool
    settings: dict[str, Any]
    is_budget_auto: bool = False  # The budget in the settings was then chosen by the run itself.
    timezone: str = "UTC"
    units: dict[str, str] = {}  # The units that came with the data.
    reading_plan: list[dict[str, Any]] = []  # How its files were read, as `inspect` gives it.
    tag_list: list[Tag] = []
    tag_matches: dict[str, str] = {}  # The listed name of each sensor that is matched by its ending.
    span: tuple[int, int] | None = None  # The first and the last time of the recording that is replayed.
    marked: Event | None = None  # A fault that the recording is known to have.
    status: Status = "running"
    error: str | None = None
    updated: float = 0.0
    started: float = 0.0
    heard_at: float = 0.0
    advanced_at: float = 0.0
    stall: float | None = None
    obstacle: str | None = None  # Why the source gives no readings, if it knows.
    tick_seconds: float | None = None
    lag: int | None = None
    newest: int | None = None
    oldest_score: int = 0
    coverage: Coverage | None = None
    undelivered: int = 0
    failures: list[Failure] = []
    is_falling_behind: bool = False
    position: dict[str, Any] | None = None
    origin: int | None = None
    period: int | None = None
    measure: str = "pearson"
    threshold: float = 0.0
    sensors: int = 0
    rows: int = 0
    ticks: int = 0
    pulls: int = 0
    reward: int = 0
    resets: int = 0
    incidents: int = 0
    late: int = 0
    bad: int = 0
    unreadable: int = 0
    changes: list[Change] = []
    withheld: list[int] = []  # Open incidents that have not been sent, because they are shelved.
    stalls: list[Incident] = []
    stalls_so_far: int = 0
    published: int | None = None  # Expected values have been sent to their topic up to this time.
    reported: int | None = None  # Reports have been sent to people up to this time.
    told: Told = msgspec.field(default_factory=Told)

    def tags(self) -> Tags:
        return Tags(self.tag_list, self.units, ZoneInfo(self.timezone), self.tag_matches)

    @property
    def tick_period(self) -> int:
        return (self.period or 0) * int(self.settings.get("step", 1))

    @property
    def progress(self) -> float | None:
        """Return the share of the recording's time that has been replayed, or None if the run has no `span`."""
        if self.span is None:
            return None
        first, last = self.span
        return min(max(((self.newest or first) - first) / max(last - first, 1), 0), 1)

    @property
    def warning(self) -> str | None:
        if self.is_falling_behind:
            return "The monitor is falling behind the stream. Lower --budget, raise --step, or split the plant."
        return self.coverage.warning if self.coverage else None

    def trouble(self, now: float, heartbeat: float | None = None) -> str | None:
        """Say why a run that should be advancing is not, or return None if all is well.

        A caller outside the monitor's process passes the time of the monitor's last `heartbeat`.
        """
        period = (self.period or 0) / SECOND
        patience = self.stall or max(LEAST_STALL_SECONDS, 3 * period)
        if self.status != "running":
            return self.error
        if heartbeat is not None and now - max(heartbeat, self.updated) > MISSED_HEARTBEAT_SECONDS:
            return "The monitor has stopped without a word."
        if now - self.updated > max(patience, LEAST_STALL_SECONDS):
            return "The monitor runs, but stores nothing. Its log shows whether it is starting, learning or hangs."
        if self.live and now - max(self.heard_at, self.started) > patience:
            return f"No readings are arriving. {self.obstacle or ''}".strip()
        if self.live and now - max(self.advanced_at, self.started) > 10 * patience:
            return "Readings arrive, but time does not advance. They are late, or a partition lags."
        if self.live and self.sensors == 1 and self.rows > self.settings.get("window", 0):
            return "Only one sensor is read, and it takes two."
        return None

    def note_change(self, what: str, before: object, after: object) -> Change:
        texts = (one if one is None or isinstance(one, str) else json.dumps(one) for one in (before, after))
        self.changes = [*self.changes[1 - CHANGES_KEPT :], Change(time.time(), self.ticks, what, *texts)]
        return self.changes[-1]

    def count(self, facts: Facts, ticks: Sequence[Tick], unreadable: int) -> None:
        """Take over the engine's facts, and add the new ticks and unreadable messages to the totals."""
        self.origin, self.period = facts.origin, facts.period
        self.measure, self.threshold = facts.measure, facts.threshold
        self.sensors = len(facts.sensors) or facts.heard
        if ticks:
            self.newest = ticks[-1].time
        if facts.rows > self.rows:
            self.advanced_at = self.heard_at
        self.oldest_score = facts.oldest_age * self.tick_period
        self.coverage = facts.coverage
        self.rows, self.late, self.bad = facts.rows, facts.late, facts.bad
        self.ticks += len(ticks)
        self.pulls += sum(len(tick.round.arms) for tick in ticks)
        self.reward += sum(tick.round.reward for tick in ticks)
        self.resets += sum(tick.round.reset for tick in ticks)
        self.incidents = max([self.incidents, *(incident.id for tick in ticks for incident in tick.incidents)])
        self.unreadable += unreadable
