"""Learning each sensor again and again, from rows that are old enough to have proved normal."""

from collections.abc import Callable

import numpy as np

from monitor.arrays import Bools, Floats, Ints, Records, extended
from monitor.incidents.history import History
from monitor.incidents.normal import memory
from monitor.incidents.normal.archive import Archive
from monitor.incidents.normal.candidates import NEIGHBOURS, screen
from monitor.incidents.normal.charts import ABOVE, CHARTS, COUNT, OWN, RESIDUAL
from monitor.incidents.normal.expectation import expectations
from monitor.incidents.normal.limits import control_limits, multiplicity
from monitor.incidents.normal.model import MODEL, MOST_LAG, NO_PARTNER, partners_of, predictions
from monitor.incidents.normal.modelling import Training, modelled
from monitor.incidents.normal.overrides import Overrides
from monitor.incidents.normal.peaks import LEAST_ROWS, peaks, run, texture
from monitor.incidents.normal.schedule import Schedule
from monitor.readings import SECOND
from monitor.state import Stateful

CELLS_AT_ONCE = 200_000
GENERATION = 21 * 86400 * SECOND
GENERATION_SPANS = 10  # Slow rows make a generation longer: it lasts at least so many learning spans.
ENOUGH_ROWS = 200
LEAST_ERROR = 0.003  # Of the sensor's spread. Copies of one signal would otherwise part on rounding.
WARM_UP_ROWS = 600
STRAYING_ROWS = 100
WILD_EVENT = 10  # Times the median peak.

Strengths = Callable[[Ints], Floats]


class Normal(Stateful):
    """`charts` and `memory` are [sensors, signals], and `neighbours` the sensors that move most like each one.

    `generation` is the time at which the memory last aged. Sensors are `unreported` until their expectation is taken.
    """

    saved = ("models", "charts", "memory", "neighbours", "schedule", "archive", "generation", "overrides", "unreported")

    def __init__(self, learn: int, sensitivity: float) -> None:
        self._learn, self._sensitivity = learn, sensitivity
        self.reach = min(learn // 10, MOST_LAG)
        self.models: Records = np.empty(0, MODEL)
        self.charts: Records = np.empty((0, 2), CHARTS)
        self.memory = memory.blank(0)
        self.neighbours: Ints = np.empty((0, NEIGHBOURS), np.int64)
        self.schedule, self.archive = Schedule(learn), Archive()
        self.generation: int | None = None
        self.overrides = Overrides()
        self.unreported: list[int] = []

    def grow(self, sensors: int, row: int) -> None:
        known = len(self.models)
        self.models, self.charts = extended(self.models, sensors, NO_PARTNER), extended(self.charts, sensors)
        self.charts["limit"][known:] = np.inf
        self.memory = np.concatenate([self.memory, memory.blank(sensors - known)])
        self.neighbours = extended(self.neighbours, sensors, NO_PARTNER)
        self.schedule.grow(sensors, row)
        self.archive.grow(sensors)

    def partners(self, sensor: int) -> list[int]:
        return partners_of(self.models[sensor])

    def related(self, sensor: int) -> list[int]:
        """Its partners, and then its other neighbours."""
        others = dict.fromkeys([*self.partners(sensor), *self.neighbours[sensor].tolist()])
        return [other for other in others if other != NO_PARTNER]

    def is_linked(self) -> Bools:
        return np.asarray(self.models["partner"][:, 0] != NO_PARTNER)

    def is_watched(self) -> Bools:
        return np.asarray(np.isfinite(self.charts["limit"][:, OWN]).any(axis=(1, 2)))

    def is_straying(self, row: int) -> Bools:
        """Whether one of a sensor's charts has been well on the way to its limit for some time."""
        is_used = np.isfinite(self.charts["limit"][..., ABOVE])
        return np.asarray((is_used & (self.charts["calm_at"] < row - STRAYING_ROWS)).any(axis=(1, 2)))

    def expected(self, history: History, sensor: int, first: int, end: int, far: bool = True) -> Floats:
        """What the partners predict for some of the history's rows."""
        found = np.empty(end - first)
        predictions(self.models[sensor : sensor + 1], history.values, first, end, found, far)
        found[: max(history.oldest + self.reach - first, 0)] = np.nan
        return found

    def forget(self, history: History, sensor: int, end: int) -> None:
        """The sensor has changed for good, so what it read before row `end` would only blur its relationships."""
        history.mark(sensor, 0, end, is_normal=False)
        self.archive.values[sensor], self.memory[sensor] = np.nan, memory.blank(1)[0]

    def override(self, incident: int, sensor: int, values: Floats, goes_on: bool) -> None:
        """Widen the sensor's limits to take in these consecutive rows of all sensors."""
        if (rows := values.shape[1] - self.reach) <= 0:
            return
        own, expected = values[sensor, self.reach :], np.empty(rows)
        predictions(self.models[sensor : sensor + 1], values, self.reach, values.shape[1], expected, False)
        for signal, signal_rows in ((OWN, own), (RESIDUAL, own - expected)):
            self.overrides.grant(
                incident, sensor, signal, signal_rows, self.charts[sensor : sensor + 1, signal], goes_on
            )
        self._announce(np.array([sensor]))

    def take_expectations(self) -> Records | None:
        sensors, self.unreported = self.unreported, []
        return expectations(np.array(sensors), self.models, self.charts) if sensors else None

    def _announce(self, sensors: Ints) -> None:
        self.overrides.widen(self.charts, sensors)
        self.unreported = sorted({*self.unreported, *sensors.tolist()})

    def age(self, now: int, period: int) -> bool:
        """Start a new generation of the memory if it is time to."""
        if self.generation is not None and now - self.generation < self._lifetime(period):
            return False
        is_first, self.generation = self.generation is None, now
        memory.age(self.memory)
        return not is_first

    def learn(self, history: History, sensors: Ints, strengths: Strengths, period: int) -> None:
        end = self.schedule.proven_until(sensors, history.seen)
        candidates, self.neighbours[sensors] = screen(history, end, sensors, strengths(sensors))
        size = max(CELLS_AT_ONCE // history.length, 1)
        for start in range(0, len(sensors), size):
            self._learn_some(history, sensors[start : start + size], candidates[start : start + size], end)
        if history.oldest:
            expired = history.time_of(history.seen - 1) - 2 * self._lifetime(period)
            self.archive.offer(history, min(end, history.oldest + 2 * self._learn), expired)
        self.schedule.put_off(sensors, history.seen, history.length)

    def _lifetime(self, period: int) -> int:
        return max(GENERATION, GENERATION_SPANS * self._learn * period)

    def _learn_some(self, history: History, sensors: Ints, candidates: Ints, end: int) -> None:
        needed = np.union1d(sensors, candidates[candidates != NO_PARTNER])
        values, proven = history.normal(history.rows(0, history.seen), needed), end - history.oldest
        own = values[needed.searchsorted(sensors)]
        has_enough = (~np.isnan(own[:, :proven])).sum(axis=1) >= max(min(self._learn // 2, ENOUGH_ROWS), LEAST_ROWS)
        if not has_enough.any():
            return
        sensors, candidates, own = sensors[has_enough], candidates[has_enough], own[has_enough]
        training = Training(needed, self.archive.rows[needed], self.archive.fitted_rows, values, proven, self._learn)
        new, before = modelled(training, sensors, candidates, self.reach), self._recently_expected(history, sensors)
        self.models[sensors] = new.models
        after = self._recently_expected(history, sensors)
        memory.carry_over(self.memory, sensors, after - before)

        turns, resolution = (np.array(one) for one in zip(*(texture(row[:proven]) for row in own), strict=True))
        self._set_limits(history, sensors, OWN, own, end, turns, resolution)
        if len(linked := np.flatnonzero(self.is_linked()[sensors])):
            resolution = np.maximum(resolution, 2 * LEAST_ERROR * new.scales)[linked]
            self._set_limits(history, sensors[linked], RESIDUAL, new.residuals[linked], end, turns[linked], resolution)
            self._warm_up(sensors[linked], own[linked, -after.shape[1] :] - after[linked])
        self.schedule.mark_learnt(sensors, end)
        self._announce(sensors)

    def _set_limits(
        self, history: History, sensors: Ints, signal: int, rows: Floats, end: int, turns: Ints, resolution: Floats
    ) -> None:
        charts, remembered = self.charts[sensors, signal], self.memory[sensors, signal]
        entries = self.schedule.entries[sensors]
        found = peaks(rows, charts, end - history.oldest, end - entries["learnt"])
        memory.remember(remembered, found, entries["is_accepted"])
        charts["centre"], limits = control_limits(remembered, found, signal, turns, resolution)
        caution = self.schedule.wariness(sensors, history.seen) * multiplicity(len(self.models), remembered)
        charts["limit"] = limits * (caution / self._sensitivity)[:, None, None]
        charts["usual"], charts["calm_at"] = np.maximum(found.usual, resolution[:, None, None] / 2), history.seen - 1
        charts["span"] = np.minimum(
            charts["usual"].max(axis=2), np.maximum(WILD_EVENT * found.median, resolution[:, None])
        )
        self.charts[sensors, signal], self.memory[sensors, signal] = charts, remembered

    def _recently_expected(self, history: History, sensors: Ints) -> Floats:
        first = max(history.seen - WARM_UP_ROWS, history.oldest)
        return np.array([self.expected(history, sensor, first, history.seen, far=False) for sensor in sensors])

    def _warm_up(self, sensors: Ints, residuals: Floats) -> None:
        """Bring the residual's charts to where the new model would have left them."""
        charts = self.charts[sensors, RESIDUAL]
        run(residuals, charts, np.empty((len(sensors), COUNT, WARM_UP_ROWS)))
        self.charts[sensors, RESIDUAL] = charts
