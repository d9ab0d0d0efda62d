"""Learning each sensor again and again, from rows that are old enough to have proved normal."""

from collections.abc import Callable

import numpy as np

from monitor.arrays import Bools, Floats, Ints, Records
from monitor.incidents import tuning
from monitor.incidents.history import History
from monitor.incidents.normal.archive import BLOCK_ROWS, Archive
from monitor.incidents.normal.candidates import NEIGHBOURS, Screening
from monitor.incidents.normal.limits import blank_memory, control_limits, count_samples, recall
from monitor.incidents.normal.model import MOST_LAG, NO_PARTNER, TERMS, no_models, partners_of, predictions, residuals
from monitor.incidents.normal.modelling import Form, Training
from monitor.incidents.normal.modes import RUNNING
from monitor.incidents.normal.ranges import RANGE, calibrate
from monitor.incidents.normal.texture import filled_rows, texture
from monitor.incidents.normal.trimming import wild_readings, wild_residuals
from monitor.incidents.roles import Roles
from monitor.incidents.scoring.charts import BASELINE, CHARTS, OWN, RECENT, REFERENCES, idle_charts, new_filters
from monitor.state import Stateful

PAIRS_A_ROW, MOST_PAIRS = 200_000, 4_000_000  # They bound the time and the memory that a tick spends on learning.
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
        "charts": idle_charts,
        "filters": new_filters,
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

    def due(self, is_busy: Bools, count: int) -> Ints:
        """Those that have waited longest, and only as many as a tick of `count` rows can afford."""
        rows = self.schedule["due"]
        due = np.flatnonzero((rows <= self._history.seen) & ~is_busy)
        return np.sort(due[np.argsort(rows[due], kind="stable")[: min(PAIRS_A_ROW * count, MOST_PAIRS) // len(rows)]])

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

    def _learn_from(self, sensors: Ints, candidates: Ints, end: int) -> None:
        history, peaks = self._history, self.charts[["peak", "explained"]][sensors]
        found = np.zeros((len(sensors), len(CHARTS)), RANGE)
        readings = self._learn_recent(sensors, candidates, end - history.oldest, found)
        textures = np.array([texture(one) for one in readings])
        two_readings = [2 * filled_rows(one) for one in readings]
        self.waits[sensors] = np.minimum(two_readings, tuning.TOGETHER_ROWS)
        self.archive.offer(history, self.mode, end)
        self._learn_baselines(sensors, candidates, found)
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

    def _learn_recent(self, sensors: Ints, candidates: Ints, proven: int, found: Records) -> Floats:
        """Return the `proven` rows that were learnt."""
        history, needed = self._history, _needed(sensors, candidates)
        places, form = history.rows(0, history.seen), Form(TERMS, 3, self.reach, tuning.MODEL_GAIN)
        training = Training(needed, history.normal(places, self.mode, needed), proven, form, self.roles)
        (models, errors), spreads, trimmed = training.fit(sensors, candidates), training.spreads(sensors), list[int]()
        for number in np.flatnonzero(~self.is_watched()[sensors]).tolist():
            if not set(trimmed).isdisjoint(partners_of(models[number])):  # It may only have been misled.
                errors[number] = training.fit(sensors[[number]], candidates[[number]])[1]
            if len(wild := np.flatnonzero(wild_residuals(errors[number, :proven] / spreads[number]))):
                history.is_normal[sensors[number], places[wild]] = False
                training.leave_out(sensors[number], wild)
                trimmed.append(sensors[number])
        if (again := np.isin(sensors, trimmed) | np.isin(models["partner"], trimmed).any(axis=1)).any():
            models[again], errors[again] = training.fit(sensors[again], candidates[again])
        readings, states, filters = training.readings(sensors), idle_charts(len(sensors)), new_filters(len(sensors))
        for reference, signals in ((OWN, readings), (RECENT, errors)):
            calibrate(states, filters, reference, signals, proven, found)
        self.models[sensors, RECENT], self.spreads[sensors] = models, spreads
        self.charts[sensors], self.filters[sensors] = states, filters
        return readings[:, :proven]

    def _learn_baselines(self, sensors: Ints, candidates: Ints, found: Records) -> None:
        """One is fitted on the rows before the recent ones, and one on the older half of the whole run."""
        is_copy = self.originals[sensors] != NO_PARTNER  # Against others, it would only repeat its original.
        candidates[is_copy], candidates[is_copy, 0] = NO_PARTNER, self.originals[sensors[is_copy]]
        form, last_ends = Form(tuning.BASELINE_TERMS, 1, 0, tuning.MODEL_GAIN**2), np.zeros_like(sensors)
        self.models[sensors, BASELINE:] = no_models()
        for reference, lag in enumerate((tuning.HISTORY_ROWS, self._history.seen), BASELINE):
            ends, rows = self.archive.older(sensors, lag, self._learn)
            ends *= (rows >= tuning.BASELINE_ROWS) & (ends != last_ends)
            for end in np.unique(ends[ends > 0]).tolist():
                own, offered, ranges = sensors[ends == end], candidates[ends == end], found[ends == end]
                needed = _needed(own, offered)
                training = Training(needed, self.archive.means[needed, :end], end, form, self.roles)
                self.models[own, reference], errors = training.fit(own, offered)
                signals = errors.repeat(BLOCK_ROWS, axis=1)
                calibrate(idle_charts(len(own)), new_filters(len(own)), reference, signals, signals.shape[1], ranges)
                found[ends == end] = ranges
            last_ends = ends


def _needed(sensors: Ints, candidates: Ints) -> Ints:
    return np.union1d(sensors, candidates[candidates != NO_PARTNER])
