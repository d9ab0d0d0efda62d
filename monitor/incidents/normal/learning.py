"""Learning each sensor again and again, from rows that are old enough to have proved normal."""

from collections.abc import Callable

import numpy as np

from monitor.arrays import Bools, Floats, Ints, Records
from monitor.incidents import tuning
from monitor.incidents.history import History
from monitor.incidents.normal.archive import BLOCK_ROWS, Archive
from monitor.incidents.normal.candidates import NEIGHBOURS, Screening
from monitor.incidents.normal.limits import RANGE, blank_memory, calibrate, control_limits, count_samples, recall
from monitor.incidents.normal.model import MOST_LAG, NO_PARTNER, TERMS, no_models, partners_of, predictions, residuals
from monitor.incidents.normal.modelling import Form, Training
from monitor.incidents.normal.modes import RUNNING
from monitor.incidents.normal.texture import filled_rows, texture
from monitor.incidents.normal.trimming import wild_readings, wild_residuals
from monitor.incidents.roles import Roles
from monitor.incidents.scoring import charts
from monitor.incidents.scoring.charts import BASELINE, CHARTS, OWN, RECENT, REFERENCES
from monitor.state import Stateful

PAIRS_A_TICK = 250_000  # It bounds the memory and the time of a tick.
# The rows at which a sensor appeared, was last learnt, and is to be learnt again.
SCHEDULE = np.dtype([("born", "<i8"), ("learnt", "<i8"), ("due", "<i8")])

Strengths = Callable[[Ints], Floats]


class Normal(Stateful):
    """What is normal in one mode. Every array has a row for each sensor.

    `models` and `filters` have a column for each reference, and `charts` and `memory` for each chart. A copy has its
    original in `originals`. A chart alarms after more rows past its limit than its sensor's `waits`.
    """

    _BLANK: dict[str, Callable[[int], np.ndarray]] = {  # noqa: RUF012
        "models": lambda count: no_models(count, REFERENCES),
        "charts": charts.idle_charts,
        "filters": charts.new_filters,
        "memory": blank_memory,
        "spreads": np.ones,
        "waits": np.zeros,
        "originals": lambda count: np.full(count, NO_PARTNER),
        "neighbours": lambda count: np.full((count, NEIGHBOURS), NO_PARTNER),
        "schedule": lambda count: np.zeros(count, SCHEDULE),
    }
    saved = (*_BLANK, "archive")
    models: Records
    charts: Records
    filters: Records
    memory: Records
    spreads: Floats
    waits: Floats
    originals: Ints
    neighbours: Ints
    schedule: Records

    def __init__(self, history: History, mode: int, learn: int, sensitivity: float, roles: Roles) -> None:
        self.roles = roles
        self._history, self.mode, self._learn, self._sensitivity = history, mode, learn, sensitivity
        self.reach = min(learn // 10, MOST_LAG)
        self.clear()

    def clear(self) -> None:
        for name, blank in self._BLANK.items():
            setattr(self, name, blank(0))
        self.archive = Archive()

    def grow(self, sensors: int, born: int) -> None:
        new = np.arange(len(self.models), sensors)
        for name, blank in self._BLANK.items():
            setattr(self, name, np.concatenate([getattr(self, name), blank(len(new))]))
        self.schedule[new] = born, 0, born + self._learn
        self.archive.grow(sensors)

    def partners(self, sensor: int) -> list[int]:
        return partners_of(self.models[sensor])

    def dependants(self, sensors: list[int]) -> Ints:
        return np.flatnonzero(np.isin(self.models["partner"], sensors).any(axis=(1, 2)))

    def linked_to(self, sensor: int) -> set[int]:
        return {*self.partners(sensor), *self.dependants([sensor]).tolist()}

    def is_linked(self) -> Bools:
        return np.asarray(self.models["partner"][:, RECENT, 0] != NO_PARTNER)

    def is_watched(self) -> Bools:
        return np.asarray(np.isfinite(self.charts["above"]).any(axis=1))

    def distinct(self) -> int:
        """How many sensors there are, without the copies."""
        return int(np.count_nonzero(self.originals == NO_PARTNER))

    def expected(self, model: Records, first: int, end: int) -> Floats:
        """What a model predicts for some of the history's rows. That is 0 without partners."""
        if not partners_of(model):
            return np.zeros(end - first)
        found = predictions(model, self._history.values, first, end)
        found[: max(self._history.oldest + self.reach - first, 0)] = np.nan
        return found

    def signals(self, sensor: int, first: int, end: int, doubt: float = 0.0) -> Floats:
        """[REFERENCES, rows]: the sensor's distance from each reference."""
        ring, found = self._history.values, np.empty((REFERENCES, end - first))
        found[OWN] = ring[sensor, self._history.rows(first, end)]
        for reference in range(RECENT, REFERENCES):
            residuals(self.models[sensor, reference:], ring, ring[sensor], first, doubt, found[reference])
        return found

    def forget(self, sensor: int, end: int) -> None:
        """The sensor has changed for good, so what it read before row `end` would only blur its relationships."""
        self._history.mark(sensor, 0, end, is_normal=False)
        self.archive.means[sensor] = np.nan

    def go_back(self, sensor: int, onset: int, models: Records, states: Records, memory: Records) -> None:
        """The sensor is again as it was before row `onset`. Until there are new rows, what was learnt then holds."""
        row = self._history.seen
        self._history.mark(sensor, onset, row, is_normal=False)
        self.models[sensor], self.charts[sensor], self.memory[sensor] = models, states, memory
        self.archive.means[sensor], self.schedule["due"][sensor] = np.nan, row + self._learn

    def hasten(self, sensors: Ints | list[int]) -> None:
        entries = self.schedule[sensors]
        soonest = np.minimum(entries["born"] + self._learn, entries["due"])
        self.schedule["due"][sensors] = np.maximum(self._history.seen, soonest)

    def unlearn(self, sensors: list[int]) -> None:
        for name, blank in self._BLANK.items():
            getattr(self, name)[sensors] = blank(len(sensors))

    def start_again(self, sensor: int, wait: int) -> None:
        """As a new sensor that is first learnt after `wait` rows."""
        row, dependants = self._history.seen, self.dependants([sensor])
        self.forget(sensor, row)
        self.unlearn([sensor])
        self.schedule[sensor] = row, 0, row + wait
        self.originals[self.originals == sensor] = NO_PARTNER
        self.hasten(dependants)
        self.models[dependants] = no_models()

    def due(self, is_busy: Bools) -> Ints:
        """Those that have waited longest, and only as many as a tick can afford."""
        rows = self.schedule["due"]
        due = np.flatnonzero((rows <= self._history.seen) & ~is_busy)
        return np.sort(due[np.argsort(rows[due], kind="stable")[: PAIRS_A_TICK // len(rows)]])

    def learn(self, sensors: Ints, is_witness: Bools, strengths: Strengths) -> Ints:
        """Return those that had enough normal rows. Only a sensor that `is_witness` can become a partner."""
        history, row = self._history, self._history.seen
        end = min(max(row - tuning.PROBATION_ROWS, int(self.schedule["born"][sensors].max()) + self._learn), row)
        self._put_off(sensors)
        places = history.rows(0, end)
        counts = np.count_nonzero(~np.isnan(history.normal(places, self.mode, sensors)), axis=1)
        can_wait = (self.is_watched() | self.roles.has_rule)[sensors] | (self.mode > 0)
        least = can_wait * min(self._learn // 2, 5 * tuning.LEAST_ROWS)
        sensors = np.asarray(sensors[counts >= np.maximum(least, tuning.LEAST_ROWS)])
        if not len(sensors):
            return sensors
        if len(new := sensors[~self.is_watched()[sensors]]):
            history.is_normal[np.ix_(new, places)] &= ~wild_readings(history.normal(places, self.mode, new))
        screening = Screening(history, self.mode, end, sensors, self.roles)
        self.originals[sensors], self.neighbours[sensors] = screening.originals(), screening.neighbours()
        candidates = screening.candidates(is_witness & (self.originals == NO_PARTNER), strengths(sensors))
        self._learn_from(sensors, candidates, end)
        return sensors

    def _put_off(self, sensors: Ints) -> None:
        """Sensors are learnt less often as they age, but leave no row out. All at the same row is cheapest."""
        row, due = self._history.seen, self.schedule["due"]
        age = row - int(self.schedule["born"][sensors].max())
        interval = max(min(int(tuning.RELEARNING * age), self._history.length // 2), tuning.CALM_ROWS)
        due[sensors] = due[due > row + interval // 4].min(initial=row + interval)

    def _learn_from(self, sensors: Ints, candidates: list[Ints], end: int) -> None:
        history, peaks = self._history, self.charts[["peak", "explained"]][sensors]
        needed, proven = np.unique(np.concatenate([sensors, *candidates])), end - history.oldest
        values = history.normal(history.rows(0, history.seen), self.mode, needed)
        training = Training(needed, values, proven, Form(TERMS, 3, self.reach, tuning.MODEL_GAIN), self.roles)
        found, textures = np.zeros((len(sensors), len(CHARTS)), RANGE), np.empty((len(sensors), 3))
        for number, sensor in enumerate(sensors.tolist()):
            readings = values[needed.searchsorted(sensor)]
            self._learn_recent(sensor, candidates[number], training, readings, proven, found[number])
            textures[number] = texture(readings[:proven])
            self.waits[sensor] = min(2 * filled_rows(readings[:proven]), tuning.TOGETHER_ROWS)  # Two real readings.
        self.archive.offer(history, self.mode, end)
        for number, sensor in enumerate(sensors.tolist()):
            self._learn_baselines(sensor, candidates[number], found[number])
        entries, memory, states = self.schedule[sensors], self.memory[sensors], self.charts[sensors]
        passed, age = history.seen - entries["learnt"], history.seen - entries["born"]
        count_samples(found, textures)
        recall(found, memory, passed, age > history.length, history.length)
        usual, *limits = control_limits(found, textures, self.spreads[sensors], age, self.distinct())
        states["centre"], states["usual"], states["calm_at"] = found["centre"], usual, history.seen - 1
        states[["peak", "explained"]] = peaks
        states["below"], states["above"] = np.maximum(limits, self._floors(sensors)[:, None]) / self._sensitivity
        self.charts[sensors], self.memory[sensors], self.schedule["learnt"][sensors] = states, memory, history.seen

    def _floors(self, sensors: Ints) -> Floats:
        """A stopped plant cools, drains and is worked on. So only half of a sensor's whole range is news there."""
        if self.mode == RUNNING:
            return np.zeros(len(sensors))
        values = np.where(self._history.is_normal[sensors], self._history.values[sensors], np.nan)
        return np.asarray((np.fmax.reduce(values, axis=1) - np.fmin.reduce(values, axis=1)) / 2)

    def _learn_recent(
        self, sensor: int, candidates: Ints, training: Training, readings: Floats, proven: int, found: Records
    ) -> None:
        model, errors = training.fit(sensor, candidates, readings)
        is_unchecked = np.isinf(self.charts["above"][sensor]).all()
        if is_unchecked and (is_wild := wild_residuals(errors[:proven] / training.spread(sensor))).any():
            self._history.is_normal[sensor, self._history.rows(0, self._history.oldest + proven)[is_wild]] = False
            readings[:proven][is_wild] = np.nan
            model, errors = training.fit(sensor, candidates, readings)
        self.models[sensor, RECENT], self.spreads[sensor] = model, training.spread(sensor)
        self.charts[sensor], self.filters[sensor] = charts.idle_charts(), charts.new_filters()
        for reference, signal in ((OWN, readings), (RECENT, errors)):
            calibrate(self.charts[sensor], self.filters[sensor], reference, signal, proven, found)

    def _learn_baselines(self, sensor: int, candidates: Ints, found: Records) -> None:
        """One is fitted on the rows before the recent ones, and one on the older half of the whole run."""
        if self.originals[sensor] != NO_PARTNER:  # Against others, a copy would only repeat its original.
            candidates = self.originals[[sensor]]
        needed, form = np.union1d(candidates, sensor), Form(tuning.BASELINE_TERMS, 1, 0, tuning.MODEL_GAIN**2)
        self.models[sensor, BASELINE:], last_end = no_models(), 0
        for reference, lag in enumerate((tuning.HISTORY_ROWS, self._history.seen), BASELINE):
            end, rows = self.archive.older(sensor, lag, self._learn)
            if rows < tuning.BASELINE_ROWS or end == last_end or not len(candidates):
                continue
            means, last_end = self.archive.means[needed, :end], end
            model, errors = Training(needed, means, end, form, self.roles).fit(
                sensor, candidates, means[needed == sensor][0]
            )
            if partners_of(model):
                self.models[sensor, reference], signal = model, errors.repeat(BLOCK_ROWS)
                calibrate(charts.idle_charts(), charts.new_filters(), reference, signal, len(signal), found)
