"""Telling a running plant from a stopped one, and from one on its way between them, with no mask.

An indicator is a sensor with two levels, by Otsu's (1979) split, that lie MODE_GAP times their interquartile ranges
apart. A plant has modes if many indicators switch together. Its load is then the median of their positions, from 0 at
the stopped level to 1 at the running one, so no single sensor can change the mode. It assumes two steady states, of
which "stopped" is the one that came later or reads lower.
"""

from dataclasses import dataclass

import numpy as np

from monitor.arrays import Bytes, Floats, Ints
from monitor.incidents import tuning
from monitor.incidents.history import History
from monitor.state import Stateful

RUNNING, STOPPED, CHANGING = range(3)
MODES = ("running", "stopped", "changing")
SAMPLED_ROWS = 500


@dataclass(frozen=True)
class Split:
    """`levels` is [2, indicators]: those when RUNNING and when STOPPED."""

    indicators: Ints
    levels: Floats

    def shows(self, history: History, onset: int) -> bool:
        """Whether the plant has been STOPPED since that row."""
        load = medians(_positions(history.between(self.indicators, onset, history.seen), self.levels))
        return bool(np.count_nonzero(load < 0.5) >= tuning.TOGETHER_ROWS)


class Modes(Stateful):
    """`edges` bound the load when RUNNING and when STOPPED. A change of mode has taken up to `longest` rows.

    The load was last in `band`, for `steady` rows, and the plant has been CHANGING for `changing` rows.
    """

    saved = ("indicators", "levels", "edges", "longest", "band", "last", "steady", "changing", "current", "once")

    def __init__(self, history: History) -> None:
        self._history = history
        self.indicators: Ints = np.empty(0, np.int64)
        self.levels: Floats = np.empty((2, 0))
        self.edges: Floats = np.array([1.0, 0.0])
        self.longest = self.steady = self.changing = 0
        self.band = self.last = self.current = RUNNING
        self.once: dict[str, list[float]] = {}  # By indicator, the levels of a stop that has been seen only once.

    def label(self, values: Floats) -> Bytes:
        """The modes of the next rows. A mode begins when the load has been steady for CALM_ROWS."""
        found = np.zeros(values.shape[1], np.int8)
        if not len(self.indicators):
            return found
        positions = _positions(values[self.indicators], self.levels)
        is_beyond = np.abs(positions - 0.5) > 1
        is_strange = 4 * is_beyond.sum(axis=0) > np.count_nonzero(~np.isnan(positions), axis=0)
        loads = np.where(is_strange, np.inf, medians(positions))
        if self.band == self.last == RUNNING and self.edges[RUNNING] <= loads.min() <= loads.max() < np.inf:
            self.steady, self.changing, self.current = self.steady + len(loads), 0, RUNNING
            return found
        for row, load in enumerate(loads.tolist()):
            if not np.isnan(load):
                band = RUNNING if load >= self.edges[RUNNING] else STOPPED if load <= self.edges[STOPPED] else CHANGING
                self.band, self.steady = band, self.steady + 1 if band == self.band else 0
                self.last = STOPPED if band == STOPPED else self.last
                is_settled = band != CHANGING and (self.steady >= tuning.CALM_ROWS or band == self.last == RUNNING)
                self.last = band if is_settled else self.last
                self.changing = 0 if is_settled else self.changing + (band != STOPPED)
                # A plant that stays on the way, or is in neither state, has gone wrong. The running charts will say so.
                is_lost = self.changing > 2 * self.longest or load == np.inf
                self.current = band if is_settled else RUNNING if is_lost else CHANGING
            found[row] = self.current
        return found

    def find(self, running_at: int | None = None, strictness: float = 1.0) -> Split | None:
        """In all recent rows. The plant was RUNNING in row `running_at`, or else where most indicators read higher."""
        history = self._history
        rows = np.arange(history.oldest, history.seen, (history.seen - history.oldest) // SAMPLED_ROWS + 1)
        values = history.values.take(rows % history.length, axis=1)
        cuts, gaps, varying = _two_levels(values, tuning.TOGETHER_ROWS * len(rows) // (history.seen - history.oldest))
        sensors = np.flatnonzero(gaps >= strictness * tuning.MODE_GAP)
        sides = np.nan_to_num(np.sign(values[sensors] - cuts[sensors, None]))
        lines = sides - sides.mean(axis=1, keepdims=True)
        lines /= np.linalg.norm(lines, axis=1, keepdims=True)
        is_alike = np.abs(lines @ lines.T) > tuning.DEADBAND
        if is_alike.sum(axis=1).max(initial=0) < max(tuning.UPSET_SENSORS, tuning.MODE_SHARE * varying):
            return None
        leader = int(is_alike.sum(axis=1).argmax())
        signs = np.sign(lines[is_alike[leader]] @ lines[leader])
        is_up = signs @ sides[is_alike[leader]] > 0
        is_running = is_up == (signs.sum() >= 0 if running_at is None else is_up[rows <= running_at][-1:].any())
        if 4 * tuning.CALM_ROWS * np.count_nonzero(np.diff(is_running)) > 2 * (history.seen - history.oldest):
            return None  # A cycle, such as a filter's backwash, is part of running.
        indicators = sensors[is_alike[leader]]
        levels = [medians(values[indicators][:, is_in].T) for is_in in (is_running, ~is_running)]
        return Split(indicators, np.array(levels))

    def has_seen(self, split: Split) -> bool:
        """Whether the last stop was like this one, which is remembered in its place."""
        earlier, self.once = self.once, dict(zip(map(str, split.indicators), split.levels.T.tolist(), strict=True))
        alike = sum(
            abs(stopped - earlier[sensor][STOPPED]) < abs(running - stopped) * (1 - 1 / tuning.ALIKE)
            for sensor, (running, stopped) in self.once.items()
            if sensor in earlier
        )
        return 2 * alike > max(len(earlier), len(self.once))

    def adopt(self, split: Split) -> None:
        """Label the recent rows anew."""
        history, self.once = self._history, {}
        places = history.rows(0, history.seen)
        self.indicators, self.levels = split.indicators, split.levels
        self.edges, self.longest = np.array([0.5, 0.5]), history.length
        history.modes[:] = RUNNING
        self.follow()
        first = self._load(history.values[self.indicators][:, places[:1]])
        self.band = self.last = self.current = STOPPED if first[0] < 0.5 else RUNNING
        self.steady, self.changing = tuning.CALM_ROWS, 0
        history.modes[places] = modes = self.label(history.values.take(places, axis=1))
        self.longest = max(int(np.diff(np.flatnonzero(np.r_[True, modes != CHANGING, True])).max()), tuning.CALM_ROWS)

    def are_refuted(self) -> bool:
        """Whether the plant has lately gone to and fro, and yet its rows do not fall into two steady states.

        One long stop shows nothing either way.
        """
        modes = self._history.modes[self._history.rows(0, self._history.seen)]
        has_changed_back = np.count_nonzero(np.diff(modes[modes != CHANGING])) > 1
        has_stops = np.count_nonzero(modes == STOPPED) > tuning.LASTING_ROWS
        return bool(has_changed_back and has_stops and self.find(strictness=tuning.DEADBAND) is None)

    def drop(self) -> None:
        self.indicators, self.levels, self.current = self.indicators[:0], self.levels[:, :0], RUNNING
        self._history.modes[:] = RUNNING

    def follow(self) -> None:
        """Put the edges just outside the load's range in each mode, as the recent rows have it."""
        history, places = self._history, self._history.rows(0, self._history.seen)
        load = self._load(history.values[self.indicators][:, places]) if len(self.indicators) else np.empty(0)
        # A change is noticed a little after it began.
        for end in np.flatnonzero(np.diff(1 * (history.modes[places] == CHANGING)) > 0) + 1:
            history.is_normal[:, places[max(end - max(tuning.SPELL_ROWS, self.longest // 10), 0) : end]] = False
        for mode, sign in ((RUNNING, 1), (STOPPED, -1)):
            is_own = sign * (load - 0.5) > 0
            # A slow change may be all that is left of a mode in the recent rows.
            if is_own.sum() >= tuning.TOGETHER_ROWS and 3 * np.mean(history.modes[places[is_own]] == CHANGING) < 1:
                low, middle, high = np.quantile(load[is_own], [0.25, 0.5, 0.75])
                room = tuning.MODE_GAP * min(2 * (high - middle if sign > 0 else middle - low), high - low)
                self.edges[mode] = 0.5 + sign * max(sign * (middle - 0.5) - max(room, tuning.LEAST_CHANGE), 0)

    def _load(self, indicators: Floats) -> Floats:
        return medians(_positions(indicators, self.levels))


def _positions(indicators: Floats, levels: Floats) -> Floats:
    running, stopped = levels[:, :, None]
    return np.asarray((indicators - stopped) / (running - stopped))


def medians(values: Floats) -> Floats:
    """Of each column, without its gaps."""
    middles = np.count_nonzero(~np.isnan(values), axis=0) // 2
    return np.asarray(np.sort(values, axis=0)[middles, np.arange(values.shape[1])])


def _two_levels(values: Floats, least: int) -> tuple[Floats, Floats, int]:
    """Each sensor's cut, how well that parts two levels of `least` values or more, and how many sensors vary."""
    ordered, each = np.sort(values, axis=1), np.arange(len(values))
    counts, below = np.count_nonzero(~np.isnan(ordered), axis=1), np.arange(1, values.shape[1])
    sums = np.nancumsum(ordered - ordered[:, :1], axis=1)
    above = counts[:, None] - below
    between = (sums[:, :-1] - sums[:, -1:] * below / counts[:, None].clip(1)) ** 2 / (below * above).clip(1)
    low = 1 + np.argmax(between * (np.minimum(below, above) >= max(least, 1)), axis=1)
    quartiles = np.arange(1, 4)[:, None]
    lower, upper = ordered[each, low * quartiles // 4], ordered[each, low + (counts - low).clip(0) * quartiles // 4]
    spread, gap = lower[2] - lower[0] + upper[2] - upper[0], upper[1] - lower[1]
    gaps = np.nan_to_num(gap / np.maximum(spread, 1e-9 * gap + 1e-300)) * (low >= least)
    return (lower[1] + upper[1]) / 2, gaps, int(np.count_nonzero(sums[:, -1] > 0))
