"""Changes that have become the new normal. Each stands, against the normal before it, until it goes away."""

import numpy as np

from monitor.arrays import Floats, Records
from monitor.incidents import tuning
from monitor.incidents.cases.case import Member
from monitor.incidents.history import History
from monitor.incidents.normal.learning import Normal
from monitor.incidents.normal.limits import MEMORY
from monitor.incidents.normal.model import MODEL
from monitor.incidents.scoring.charts import CHARTS, NOISE, RECENT, REFERENCES, STATE
from monitor.incidents.scoring.finding import Finding
from monitor.state import Stateful

DEVIATION = np.dtype(
    [(name, "<i8") for name in ("sensor", "incident", "since", "onset", "mode", "chart")]
    + [(name, "<f8") for name in ("expected", "below", "above", "size")]
    # What was normal for the sensor before.
    + [("models", MODEL, REFERENCES), ("charts", STATE, len(CHARTS)), ("memory", MEMORY, len(CHARTS))]
)


class Deviations(Stateful):
    """A sensor has at most one in a mode: its first. `size` is in its own units, `since` a time and `onset` a row."""

    saved = ("standing",)

    def __init__(self, history: History) -> None:
        self._history = history
        self.standing: Records = np.empty(0, DEVIATION)

    def add_if_away(self, incident: int, member: Member, normal: Normal, is_certain: bool) -> bool:
        """Return whether the member has stayed away from where it was."""
        sensor, excursion, history = member.sensor, member.excursion, self._history
        if excursion is None:
            return False
        where = sensor, incident, history.time_of(member.onset), member.onset, normal.mode, excursion.number
        before = normal.models[sensor], normal.charts[sensor], normal.memory[sensor]
        new = np.array([(*where, excursion.expected, excursion.below, excursion.above, 0, *before)], DEVIATION)
        is_away = self._measure(new[0], normal, tuning.TOGETHER_ROWS) or is_certain
        if is_away and not ((self.standing["sensor"] == sensor) & (self.standing["mode"] == normal.mode)).any():
            self.standing = np.concatenate([self.standing, new])
        return is_away

    def review(self, normal: Normal) -> None:
        stays = [one["mode"] != normal.mode or self._measure(one, normal, tuning.LASTING_ROWS) for one in self.standing]
        self.standing = self.standing[np.array(stays, np.bool_)]

    def without_returns(self, found: list[Finding], normal: Normal) -> list[Finding]:
        """A sensor that jumps back to where it was is no news, and nor are those that had got used to it."""
        off = [finding.sensor for finding in found if finding.excursions] if len(self.standing) else []
        sensors = {one for sensor in off for one in (sensor, *normal.partners(sensor))}
        for place in np.flatnonzero(np.isin(self.standing["sensor"], list(sensors)))[::-1]:
            if (one := self.standing[place])["mode"] == normal.mode and self._has_returned(one, normal):
                sensor, row = int(one["sensor"]), self._history.seen
                dependants = normal.dependants([sensor])
                if normal.is_linked()[sensor]:
                    normal.go_back(sensor, int(one["onset"]), one["models"], one["charts"], one["memory"])
                    normal.hasten(dependants)
                normal.filters["gap"][[sensor, *dependants]] = row
                found = [one for one in found if not one.excursions or one.sensor not in (sensor, *dependants)]
                self.standing = np.delete(self.standing, place)
        return found

    def _errors(self, deviation: Records, normal: Normal, rows: int) -> Floats:
        history, chart = self._history, CHARTS[deviation["chart"]]
        first = max(history.seen - rows, history.oldest)
        signal = history.between([int(deviation["sensor"])], first, history.seen)[0]
        signal -= normal.expected(deviation["models"][chart.reference, ...], first, history.seen)
        signal = signal[~np.isnan(signal) & (history.modes[history.rows(first, history.seen)] == normal.mode)]
        if chart.watches == NOISE:
            signal = np.minimum(np.abs(np.diff(signal[2:])), np.abs(np.diff(signal[:-2])))
        return np.asarray(signal - deviation["expected"])

    def _measure(self, deviation: Records, normal: Normal, rows: int) -> bool:
        """Bring its size up to date, and return whether it is still there. Without readings, it is."""
        errors, block = self._errors(deviation, normal, rows), 2 * tuning.SPELL_ROWS
        if not (count := len(errors) // block):
            return True
        means = errors[-count * block :].reshape(count, block).mean(axis=1)
        deviation["size"] = np.copysign(np.median(np.abs(means)), np.median(means))
        below = np.inf if CHARTS[deviation["chart"]].watches == NOISE else deviation["below"]
        return bool(
            np.mean((means > tuning.DEADBAND * deviation["above"]) | (-means > tuning.DEADBAND * below)) > 1 / 4
        )

    def _has_returned(self, deviation: Records, normal: Normal) -> bool:
        """Whether the last rows fit the earlier normal far better than the present one."""
        sensor, row = int(deviation["sensor"]), self._history.seen
        if CHARTS[deviation["chart"]].watches == NOISE or not len(errors := self._errors(deviation, normal, 5)):
            return False
        earlier, present = np.median(errors), np.median(np.nan_to_num(normal.signals(sensor, row - 5, row)[RECENT]))
        size = deviation["size"]
        return bool(2 * abs(earlier) < min(abs(size), max(abs(earlier - size), abs(present))))
