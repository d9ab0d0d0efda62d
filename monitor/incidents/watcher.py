"""Watches every new row for incidents, beside the policy and without touching it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from monitor.alignment.rows import Rows
from monitor.arrays import Floats, Ints, Records, compiled
from monitor.incidents import tuning
from monitor.incidents.cases import blame
from monitor.incidents.cases.announcing import Announcer, News
from monitor.incidents.cases.case import Case
from monitor.incidents.cases.closing import Closer
from monitor.incidents.cases.deviations import Deviations
from monitor.incidents.cases.excuses import Verdict
from monitor.incidents.cases.grouping import Cases
from monitor.incidents.cases.repeats import Repeats
from monitor.incidents.cases.report import Reporter
from monitor.incidents.history import History
from monitor.incidents.incident import Incident, Outcome
from monitor.incidents.masking import AssetMasking, Masking
from monitor.incidents.normal.expectation import expectations
from monitor.incidents.normal.learning import Normal
from monitor.incidents.normal.modes import MODES, RUNNING, Modes
from monitor.incidents.relearning import Relearner
from monitor.incidents.roles import Roles
from monitor.incidents.scoring.excursions import excursions
from monitor.incidents.scoring.glitches import Glitches
from monitor.incidents.scoring.health import IS_STUCK, Health
from monitor.incidents.scoring.relationships import Relationships
from monitor.measures import MEASURES
from monitor.options import Options, learning_rows
from monitor.state import Stateful
from monitor.tags import Tags


@dataclass(frozen=True)
class Context:
    """What the engine knows beside the rows. `scores` has every pair's latest, and is strong from `threshold`."""

    names: list[str]
    units: Tags | Mapping[str, str]
    period: int
    scores: NDArray[np.float32]
    threshold: float

    def strengths(self, sensors: Ints) -> Floats:
        """[sensors, all]: the strong scores, and 0 for the others."""
        found = np.zeros((len(sensors), len(self.names)))
        _copy_strong(self.scores, sensors, self.threshold, found)
        return found


@compiled
def _copy_strong(scores: NDArray[np.float32], sensors: Ints, threshold: float, out: Floats) -> None:
    for other in range(out.shape[1]):
        for number, sensor in enumerate(sensors):
            arm = max(sensor, other) * (max(sensor, other) - 1) // 2 + min(sensor, other)
            if sensor != other and arm < len(scores) and abs(scores[arm]) >= threshold:
                out[number, other] = abs(scores[arm])


class Watcher(Stateful):
    """Each mode has its own Normal, and that of a changing plant stays empty.

    Sensors are `unreported` until their expectation has been taken.
    """

    saved = (
        *("masking", "assets", "glitches", "health", "history", "modes", *MODES, "relationships"),
        *("cases", "repeats", "deviations", "announcer", "unreported"),
    )

    def __init__(self, options: Options, tags: Tags | None = None) -> None:
        self._window, self.roles = options.window, Roles(tags or Tags())
        self._measure = "correlation" if MEASURES[options.measure].signed else "mutual information"
        self.learn = learn = learning_rows(options.learn, options.window)
        self.masking, self.glitches, self.health = Masking(options.mask), Glitches(), Health(learn, options.sensitivity)
        self.assets = AssetMasking(self.roles)
        length = max(2 * learn, tuning.HISTORY_ROWS, 6 * options.window, 2 * options.step + learn)
        self.history = history = History(length)
        self.modes, self.relationships = Modes(history), Relationships(history, options)
        self.normals = [Normal(history, mode, learn, options.sensitivity, self.roles) for mode in range(len(MODES))]
        self.running, self.stopped, self.changing = self.normals
        self.cases, self.repeats, self.deviations = Cases(history), Repeats(history, learn), Deviations(history)
        self.announcer = Announcer(history, self.cases, self.repeats, self.deviations)
        self._closer = Closer(history, self.health, self.relationships, self.deviations, self.repeats, learn)
        self._relearner = Relearner(history, self.health, self.modes, self.normals, self.cases, learn)
        self.unreported: list[int] = []

    @property
    def normal(self) -> Normal:
        return self.normals[self.modes.current]

    def watch(self, rows: Rows, times: Ints, context: Context) -> News:
        """Take in a tick's new rows."""
        return self.conclude(self.check(rows, times, context.names), int(times[-1]), context)

    def check(self, rows: Rows, times: Ints, names: list[str]) -> int:
        """The first half, which needs no scores. Return how many rows were not masked."""
        self.grow(names)
        judged, history, before = self.masking.unmasked(rows, names), self.history, self.normal
        if not (count := int(np.count_nonzero(judged))):
            return 0
        values, times = rows.values.compress(judged, axis=1), times[judged]
        status = rows.status.compress(judged, axis=1)
        self.assets.blank(values, status, names)
        modes = self.modes.label(values)
        self.glitches.remove(values)
        may_rest = self.roles.is_setpoint | (self.modes.current != RUNNING and ~self.normal.is_watched())
        was_stuck = self.health.sensors["sensor_fault"] == IS_STUCK
        found = self.health.check(values, status, may_rest, history.seen + count)
        found = [one for one in found if not (self.roles.is_input[one.sensor] or self.assets.is_masked[one.sensor])]
        if was_stuck.any():  # Coming loose is no step.
            is_loose = was_stuck & ~self.health.is_faulty
            values[is_loose], before.filters["gap"][is_loose] = np.nan, tuning.SPELL_ROWS
        starts = [0, *(np.flatnonzero(np.diff(modes)) + 1).tolist()] if len(self.modes.indicators) else [0]
        for first, end in zip(starts, [*starts[1:], count], strict=True):
            normal = self.normals[modes[first]]
            if normal is not before:
                before, self.unreported = normal, list(range(len(values)))
                normal.filters["gap"] = tuning.SPELL_ROWS
            history.append(values[:, first:end], times[first:end], normal.mode)
            if each := excursions(normal, history, end - first) + found * (end == count):
                self.cases.file(self.deviations.without_returns(each, normal), normal)
        return count

    def conclude(self, count: int, time: int, context: Context) -> News:
        row, news, normal = self.history.seen, News(), self.normal
        self.announcer.tell_verdicts(time, news)
        if not count:
            if self.masking.rows >= tuning.CALM_ROWS:
                self._rest(time, news)
            return news
        if row % (self._window // 2) < count and row > self._window:
            is_quiet = normal.is_watched()
            is_quiet[list(self.cases.places())] = False
            changes = self.relationships.changes(context.scores, is_quiet, normal.mode)
            self.cases.file_changes(changes, normal.mode, self._window)
        if row % tuning.CALM_ROWS < count:
            self.deviations.review(normal, self.health.is_faulty, self.cases.places())
        for case in list(self.cases.open):
            self._review(case, count, time, context, news)
        if row % tuning.MEMORY_ROWS < count:
            self.health.age()
        if learnt := self._relearner.learn_those_due(context.strengths, count):
            self.unreported = sorted({*self.unreported, *learnt})
        return news

    def take_expectations(self) -> Records | None:
        sensors, self.unreported = self.unreported, []
        return expectations(np.array(sensors), self.normal.models, self.normal.charts) if sensors else None

    def skip(self, rows: int) -> None:
        """What the plant did in so many rows is unknown, so where it is after them is no step."""
        self.normal.filters["gap"] = rows

    def go_live(self, unknown: Ints, gap: int) -> None:
        """The rows so far were a recording's, without the `unknown` sensors. Only what was learnt from them stays."""
        self._rest(0, News())
        self.take_over([], 0, [])
        self.masking.rows = 0
        if self.history.seen:
            self.skip(gap)
            self.health.expect_only_changes()
            self.health.reset(unknown)
            self.running.schedule[unknown] = self.history.seen, 0, self.history.seen + self.learn

    def hear(self, verdict: Verdict) -> None:
        self.announcer.hear(verdict)
        if verdict.deed == "real":  # So the next one like it is no mode.
            self.modes.once = {}

    def take_over(self, incidents: list[Incident], count: int, names: list[str]) -> None:
        """The incidents so far were never told. Go on with a run's open `incidents` and its `count` instead."""
        self.announcer.adopt(incidents, count, names)
        self.announcer.excuses.occasions, self.deviations.standing = [], self.deviations.standing[:0]
        self.repeats.last["incident"] = 0

    def relearn(self, sensor: int) -> None:
        """It has been replaced. Its cases end at the next tick, and its dependants do without it meanwhile."""
        if sensor >= len(self.running.models):
            return
        for case in self.cases.open:
            for member in (one for one in case.present if sensor in (one.sensor, case.members[0].sensor)):
                member.has_left = member.is_settled = case.has_stayed = True
        self.health.reset(np.array([sensor]))
        self.deviations.drop(sensor)
        self.repeats.last[sensor] = 0
        for normal in self.normals:
            normal.start_again(sensor, min(self.learn, max(self.learn // 4, tuning.LASTING_ROWS)))
        self.unreported = sorted({*self.unreported, sensor})

    def grow(self, names: list[str]) -> None:
        if (sensors := len(names)) > len(self.running.models):
            for part in (self.glitches, self.health, self.history, self.repeats):
                part.grow(sensors)
            for normal in self.normals:
                normal.grow(sensors, self.history.seen)
        if self.roles.follow(names):  # A sensor may have become an input since the run was stopped.
            were_judged = np.flatnonzero(self.roles.is_input & self.running.is_watched()).tolist()
            self.unreported = sorted({*self.unreported, *were_judged})
            for normal in self.normals:
                normal.unlearn(were_judged)
            for sensor in were_judged:
                self.deviations.drop(sensor)

    def _rest(self, time: int, news: News) -> None:
        """After a long mask, the plant gets a fresh start."""
        self.skip(self.masking.rows)
        ended, self.cases.open = self.cases.open, []
        for case in ended:
            for member in case.present:
                self._closer.release(case, member, self.normals[case.mode], may_last=False)
            self.announcer.end(case, "masked", time, news)

    def _review(self, case: Case, count: int, time: int, context: Context, news: News) -> None:
        normal = self.normals[case.mode]
        self._closer.suspend(case, count, normal, normal is not self.normal)
        leaving = self._closer.leaving(case)
        if case.is_due(self.history.seen, count, is_over=len(leaving) == len(case.present)):
            if not case.incident.id:
                case.drop_those_gone()
            blame.rank(case, self.cases, self.history, normal)
            reporter = Reporter(
                self.history, normal, context.names, Tags.of(context.units), context.period, self._measure
            )
            self.announcer.tell(case, reporter.describe(case), normal, time, context.period, news)
            leaving = self._closer.leaving(case)
        is_mode = len(leaving) == len(case.present) and self._relearner.adopt_mode(case, self._closer.has_lasted(case))
        is_masked = self.assets.is_masked
        outcomes = [self._closer.release(case, one, normal, not (is_mode or is_masked[one.sensor])) for one in leaving]
        if is_mode:
            self.history.is_normal[:, self.history.modes != RUNNING] = True
        if not case.present:
            self.cases.open.remove(case)
            is_new_normal = is_mode or case.has_stayed or "new normal" in outcomes
            otherwise: Outcome = "masked" if is_masked[case.members[0].sensor] else "recovered"
            self.announcer.end(case, "new normal" if is_new_normal else otherwise, time, news)
