"""Watches every new row for incidents, beside the policy and without touching it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from monitor.alignment.rows import Rows
from monitor.arrays import Bools, Floats, Ints, extended
from monitor.incidents.cases.case import Case
from monitor.incidents.cases.closing import CALM_ROWS, Closer
from monitor.incidents.cases.grouping import Cases
from monitor.incidents.cases.report import Reporter
from monitor.incidents.cases.routines import Routines
from monitor.incidents.cases.verdicts import Feedback
from monitor.incidents.findings.excursions import excursions
from monitor.incidents.findings.formed import newly_related
from monitor.incidents.findings.health import SENSOR_FAULTS, Health
from monitor.incidents.history import History
from monitor.incidents.incident import Incident
from monitor.incidents.masking import Masking
from monitor.incidents.normal.learning import Normal
from monitor.incidents.trace import Trace
from monitor.options import Options, learning_rows
from monitor.pairs import arm_of
from monitor.results import Coverage
from monitor.state import Stateful

LEAST_HISTORY = 2700


@dataclass(frozen=True)
class Context:
    """What the engine knows beside the rows. `scores` has every pair's latest, and is strong from `threshold`."""

    names: list[str]
    units: Mapping[str, str]
    period: int
    scores: np.ndarray[tuple[int, ...], np.dtype[np.float32]]
    threshold: float

    def strong_arms(self) -> Ints:
        return np.flatnonzero(np.abs(self.scores) >= self.threshold)

    def strengths(self, sensors: Ints) -> Floats:
        """[sensors, all]: the strong scores, and 0 for the others."""
        others = np.arange(len(self.names))
        arms = arm_of(sensors[:, None], others)
        is_scored = (arms < len(self.scores)) & (sensors[:, None] != others)
        found = np.zeros(arms.shape)
        found[is_scored] = np.abs(self.scores[arms[is_scored]])
        return np.where(found >= self.threshold, found, 0)


@dataclass
class News:
    """The incidents that opened, changed or closed in a tick."""

    incidents: list[Incident] = field(default_factory=list)
    traces: list[Trace] = field(default_factory=list)


class Watcher(Stateful):
    saved = ("history", "normal", "health", "cases", "routines", "masking")

    def __init__(self, options: Options) -> None:
        self._window, self._sensitivity = options.window, options.sensitivity
        self._learn = learning_rows(options.learn, options.window)
        self.history = History(max(2 * self._learn, LEAST_HISTORY, 4 * options.window, 2 * options.step + self._learn))
        self.normal = Normal(self._learn, options.sensitivity)
        self.health = Health(self._learn, options.sensitivity)
        self.cases = Cases(self.history, self.normal)
        self.routines = Routines(self.history)
        self.masking = Masking(options.mask)
        self._closer = Closer(self.history, self.normal, self.health, self.routines, self._learn)
        self.feedback = Feedback(self.history, self.normal, self.health, self.cases, self.routines)

    def watch(self, rows: Rows, times: Ints, context: Context) -> News:
        """Take in a tick's new rows."""
        return self.conclude(self.check(rows, times, context.names), int(times[-1]), context)

    def check(self, rows: Rows, times: Ints, names: list[str]) -> int:
        """The first half, which needs no scores. Return how many rows were not masked."""
        self._grow(len(names))
        history, judged = self.history, self.masking.unmasked(rows, names)
        if not (count := int(np.count_nonzero(judged))):
            return 0
        values = rows.values.compress(judged, axis=1)
        found = self.health.check(values, rows.status.compress(judged, axis=1), history.seen + count)
        history.append(values, times[judged])
        if found := found + excursions(self.normal, history, count, self.health.waits):
            self.cases.file(found, int(times[-1]))
        return count

    def conclude(self, count: int, time: int, context: Context) -> News:
        history, news = self.history, News()
        if not count:
            return self._rest(time) if self.masking.rows >= CALM_ROWS else news
        if not self.cases.open and history.seen > self._learn and history.seen % (self._window // 2) < count:
            self.cases.file_formed(newly_related(history, context.strong_arms(), self._window, self._sensitivity), time)
        for case in list(self.cases.open):
            self._review(case, Reporter(history, self.normal, context.names, context.units, context.period), time, news)
        self._learn_those_due(context)
        return news

    def skip(self, rows: int) -> None:
        """What the plant did in so many rows is unknown, so where it is after them is no step."""
        self.normal.charts["gap"], self.normal.charts["since"] = rows, 0

    def go_live(self, unknown: Ints, gap: int) -> None:
        """The rows so far were a recording's, without the `unknown` sensors. Only what was learnt from them stays."""
        for case in self.cases.open:
            self._closer.close(case)
        self.cases.open, self.cases.count, self.masking.rows = [], 0, 0
        if self.history.seen:
            self.skip(gap)
            self.health.expect_only_changes()
            self.health.reset(unknown)
            self.normal.schedule.reset(unknown, self.history.seen)

    def coverage(self, names: list[str], is_retired: Bools) -> Coverage:
        is_current = ~extended(is_retired, len(self.normal.models))[: len(self.normal.models)]
        kinds = self.health.sensors["sensor_fault"]
        sensor_faults = {
            names[sensor]: str(SENSOR_FAULTS[kinds[sensor]]) for sensor in np.flatnonzero(self.health.is_faulty)
        }
        return Coverage(
            rows_to_learn=max(self._learn - self.history.seen, 0),
            is_masked=self.masking.rows > 0,
            linked=int(np.count_nonzero(self.normal.is_linked() & is_current)),
            faulty=int(np.count_nonzero(self.health.is_faulty & is_current)),
            open_incidents=len(self.cases.open),
            warning=self.masking.warning(names),
            watched=int(np.count_nonzero(self.normal.is_watched() & is_current)),
            retired=int(np.count_nonzero(is_retired)),
            sensor_faults=sensor_faults | {names[sensor]: "retired" for sensor in np.flatnonzero(is_retired)},
        )

    def _grow(self, sensors: int) -> None:
        if sensors > len(self.normal.models):
            self.history.grow(sensors)
            self.normal.grow(sensors, self.history.seen)
            self.health.grow(sensors)

    def _rest(self, time: int) -> News:
        """After a long mask, the plant gets a fresh start."""
        self.skip(self.masking.rows)
        ended, self.cases.open = self.cases.open, []
        return News([replace(case.incident, closed=time, outcome=self._closer.close(case, True)) for case in ended])

    def _review(self, case: Case, reporter: Reporter, time: int, news: News) -> None:
        row = self.history.seen
        if self._closer.is_over(case):
            news.traces += reporter.describe(case, may_rank=False)
            news.incidents.append(replace(case.incident, closed=time, outcome=self._closer.close(case)))
            self.cases.open.remove(case)
            return
        # Describing costs time, so it is done ever less often.
        age, described_age = row - case.opened_at, case.described_at - case.opened_at
        has_grown = case.grown_at > case.described_at and age - described_age >= age // 10
        if has_grown or 2 * age >= 3 * described_age:
            news.traces += reporter.describe(case, may_rank=age <= self._learn)
            news.incidents.append(replace(case.incident))
        self._closer.release_calm(case)

    def _learn_those_due(self, context: Context) -> None:
        """A sensor keeps its model while it is faulty or in an incident, so that it is checked against it."""
        row, normal = self.history.seen, self.normal
        if not normal.schedule.is_any_due(row):
            return
        is_busy = self.health.is_faulty
        for case in self.cases.open:
            is_busy[[member.sensor for member in case.present]] = True
        if len(due := normal.schedule.due(row, is_busy, normal.is_straying(row))):
            for case in self.cases.open:
                for member in case.present:
                    self.history.mark(member.sensor, member.onset, row, is_normal=False)
            if normal.age(self.history.time_of(row - 1), context.period):
                self.health.age()
            normal.learn(self.history, due, context.strengths, context.period)
