"""Changes that have become the new normal. Each stands, against the normal before it, until it goes away."""

import math
from collections.abc import Container, Sequence
from statistics import median

import numpy as np

from monitor.arrays import Bools, Floats, Records
from monitor.incidents import tuning
from monitor.incidents.cases.blame import contributions
from monitor.incidents.cases.case import Member
from monitor.incidents.history import History
from monitor.incidents.normal.learning import Normal
from monitor.incidents.normal.model import MODEL, partners_of
from monitor.incidents.normal.ranges import MEMORY
from monitor.incidents.scoring.charts import CHARTS, NOISE, RECENT, REFERENCES, STATE
from monitor.incidents.scoring.finding import WELL, Finding
from monitor.incidents.scoring.health import SENSOR_FAULTS
from monitor.state import Stateful

DEVIATION = np.dtype(
    [(name, "<i8") for name in ("sensor", "incident", "since", "onset", "mode", "chart")]
    + [(name, "<f8") for name in ("expected", "below", "above", "size")]
    + [("kind", "<U6"), ("is_accepted", "?")]
    # What was normal for the sensor before.
    + [("models", MODEL, REFERENCES), ("charts", STATE, len(CHARTS)), ("memory", MEMORY, len(CHARTS))]
)


NO_CHART = -1


def _model(deviation: Records) -> Records:
    """The one that it is measured against."""
    return deviation["models"][CHARTS[deviation["chart"]].reference, ...]


class Deviations(Stateful):
    """A sensor has at most one of a kind in a mode: its first that nobody has accepted.

    A shift or noise has a `chart`. `size` is in its own units, `since` a time and `onset` a row.
    """

    saved = ("standing",)

    def __init__(self, history: History) -> None:
        self._history = history
        self.standing: Records = np.empty(0, DEVIATION)

    def add_if_away(self, incident: int, member: Member, normal: Normal, is_certain: bool) -> bool:
        """Return whether the member has stayed away from where it was."""
        if (excursion := member.excursion) is None:
            return False
        new = self._new(incident, member, normal, "noise" if excursion.chart.watches == NOISE else "shift")
        new[["chart", "expected", "below", "above"]] = (
            excursion.number,
            excursion.expected,
            excursion.below,
            excursion.above,
        )
        if is_away := self._measure(new[0], self._errors(new[0], normal, tuning.TOGETHER_ROWS)) or is_certain:
            self._keep(new)
        return is_away

    def add(self, incident: int, member: Member, normal: Normal) -> None:
        """Of a sensor that has failed, or has parted from another."""
        kind = "parted" if member.sensor_fault == WELL else SENSOR_FAULTS[member.sensor_fault]
        self._keep(self._new(incident, member, normal, kind))

    def accept(self, sensor: int) -> None:
        """It is kept, so that the way back is still known."""
        self.standing["is_accepted"] |= self.standing["sensor"] == sensor

    def drop(self, sensor: int, kind: str | None = None) -> None:
        is_meant = (self.standing["sensor"] == sensor) & (kind is None or self.standing["kind"] == kind)
        self.standing = self.standing[~is_meant]

    def review(self, normal: Normal, is_faulty: Bools, in_cases: Container[int]) -> None:
        """A partner's fault may cancel a deviation, so only rows with sound partners count."""
        is_shift = self.standing["kind"] == "shift"
        shifted, onsets = self.standing["sensor"][is_shift], self.standing["onset"][is_shift]

        def stays(one: Records) -> bool:
            if one["chart"] == NO_CHART:
                return bool(one["kind"] == "parted" or is_faulty[one["sensor"]])
            partners = partners_of(_model(one))
            later = shifted[onsets > one["onset"]]
            if one["mode"] != normal.mode or any(partner in in_cases or partner in later for partner in partners):
                return True
            return self._measure(one, self._errors(one, normal, tuning.LASTING_ROWS, partners))

        if len(self.standing):
            self.standing = self.standing[list(map(stays, self.standing))]

    def _new(self, incident: int, member: Member, normal: Normal, kind: str) -> Records:
        where = member.sensor, incident, self._history.time_of(member.onset), member.onset, normal.mode, NO_CHART
        before = normal.models[member.sensor], normal.charts[member.sensor], normal.memory[member.sensor]
        return np.array([(*where, 0, 0, 0, np.nan, kind, False, *before)], DEVIATION)

    def _keep(self, new: Records) -> None:
        old = self.standing
        is_same = (old["sensor"] == new["sensor"]) & (old["mode"] == new["mode"]) & (old["kind"] == new["kind"])
        if not (is_same & ~old["is_accepted"]).any():
            self.standing = np.concatenate([old[~is_same], new])

    def without_returns(self, found: list[Finding], normal: Normal) -> list[Finding]:
        """A sensor that jumps back to where it was is no news, and nor are those that had got used to it."""
        if not len(self.standing) or not (off := [finding.sensor for finding in found if finding.excursions]):
            return found
        sensors = {one for sensor in off for one in (sensor, *normal.partners(sensor))}
        is_shift = (self.standing["kind"] == "shift") & (self.standing["mode"] == normal.mode)
        near = np.flatnonzero(is_shift & np.isin(self.standing["sensor"], list(sensors)))[::-1]
        places = [place for place in near if self._has_returned(self.standing[place], normal)]
        if not places or self._is_a_partners_doing(self.standing[places], normal):
            return found
        for one in self.standing[places]:
            dependants = normal.dependants([sensor := int(one["sensor"])])
            if normal.is_linked()[sensor]:
                normal.go_back(sensor, int(one["onset"]), one["models"], one["charts"], one["memory"])
                normal.hasten(dependants)
            normal.filters["gap"][[sensor, *dependants]] = self._history.seen
            found = [one for one in found if not one.excursions or one.sensor not in (sensor, *dependants)]
        self.standing = np.delete(self.standing, places)
        return found

    def _is_a_partners_doing(self, returned: Records, normal: Normal) -> bool:
        """A step in a partner can cancel a sensor's error, and look like its return."""
        partners = [partner for one in returned for partner in partners_of(_model(one))]
        candidates = np.unique([*returned["sensor"], *partners])
        weights = contributions(candidates, self._history.seen, self._history, normal)
        return bool(weights[np.isin(candidates, returned["sensor"])].max() < tuning.RIVAL * weights.max())

    def _errors(self, deviation: Records, normal: Normal, rows: int, sound: Sequence[int] = ()) -> Floats:
        """Of the last `rows`, without those in which one of the `sound` sensors was not normal."""
        history, chart = self._history, CHARTS[deviation["chart"]]
        first = max(history.seen - rows, history.oldest, int(deviation["onset"]))
        signal = history.between([int(deviation["sensor"])], first, history.seen)[0]
        signal -= normal.expected(_model(deviation), first, history.seen)
        places = history.rows(first, history.seen)
        is_sound = history.is_normal[np.array(sound, np.int64)[:, None], places].all(axis=0)
        signal = signal[is_sound & ~np.isnan(signal) & (history.modes[places] == normal.mode)]
        if chart.watches == NOISE:
            signal = np.minimum(np.abs(np.diff(signal[2:])), np.abs(np.diff(signal[:-2])))
        return np.asarray(signal - deviation["expected"])

    def _measure(self, deviation: Records, errors: Floats) -> bool:
        """Bring its size up to date, and return whether it is still there. Without readings, it is."""
        # Errors that change sign would cancel over more rows than the chart's limits are for.
        block = min(CHARTS[deviation["chart"]].rows, 2 * tuning.SPELL_ROWS)
        if not (count := len(errors) // block):
            return True
        means = errors[-count * block :].reshape(count, block).mean(axis=1)
        deviation["size"] = math.copysign(median(map(abs, means.tolist())), median(means.tolist()))
        below = np.inf if CHARTS[deviation["chart"]].watches == NOISE else deviation["below"]
        return bool(
            np.mean((means > tuning.DEADBAND * deviation["above"]) | (-means > tuning.DEADBAND * below)) > 1 / 4
        )

    def _has_returned(self, deviation: Records, normal: Normal) -> bool:
        """Whether the last rows fit the earlier normal far better than the present one."""
        sensor, row = int(deviation["sensor"]), self._history.seen
        if not len(errors := self._errors(deviation, normal, 5)):
            return False
        earlier, present = np.median(errors), np.median(np.nan_to_num(normal.signals(sensor, row - 5, row)[RECENT]))
        size = deviation["size"]
        return bool(2 * abs(earlier) < min(abs(size), max(abs(earlier - size), abs(present))))
