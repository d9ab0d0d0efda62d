"""When to learn the sensors and the plant's modes again, while cases are open."""

from dataclasses import dataclass

import numpy as np

from monitor.arrays import Bools
from monitor.incidents import tuning
from monitor.incidents.cases.case import Case
from monitor.incidents.cases.grouping import Cases
from monitor.incidents.history import History
from monitor.incidents.normal.learning import Normal, Strengths
from monitor.incidents.normal.model import NO_PARTNER
from monitor.incidents.normal.modes import CHANGING, RUNNING, STOPPED, Modes, Split
from monitor.incidents.scoring.finding import WELL
from monitor.incidents.scoring.health import Health


@dataclass(frozen=True)
class Relearner:
    history: History
    health: Health
    modes: Modes
    normals: list[Normal]
    cases: Cases
    learn: int

    def learn_those_due(self, strengths: Strengths, count: int) -> list[int]:
        """Return those of the present mode. A sensor keeps its model while it is faulty or in a case."""
        row, running, places = self.history.seen, self.normals[RUNNING], self.cases.places()
        if not places and running.schedule["due"].min() > row:
            return []
        is_busy, is_witness = self.health.is_faulty | running.roles.is_input, ~self.health.is_faulty
        is_busy[list(places)] = True
        for case in self.cases.open:
            is_witness[case.members[0].sensor] &= case.members[0].has_left
            self._free_the_misled(case, is_busy)
            self._replace_the_failed(case)
        if not (running.schedule["due"][~is_busy] <= row).any():
            return []
        self._review_modes()
        for sensor, (_, member) in places.items():
            self.history.mark(sensor, member.onset, row, is_normal=False)
        found: list[int] = []
        for normal in self.normals[:CHANGING]:
            if len(due := normal.due(is_busy, count)):
                learnt = normal.learn(due, is_witness, strengths)
                found += learnt.tolist() if normal.mode == self.modes.current else []
        return found

    def adopt_mode(self, case: Case, has_lasted: bool) -> bool:
        """Whether a case that is ending has shown a second steady state. That must have lasted, or have come twice."""
        history, modes = self.history, self.modes
        is_long = history.seen - case.opened_at >= 2 * tuning.CALM_ROWS + tuning.TOGETHER_ROWS
        is_known = (history.modes[history.rows(case.onset, history.seen)] != RUNNING).any()
        if (
            case.is_real
            or case.change
            or is_known
            or not is_long
            or not (split := modes.find(case.onset - tuning.TOGETHER_ROWS))
        ):
            return False
        if is_mode := split.shows(history, case.onset) and (modes.has_seen(split) or has_lasted):
            self._adopt(split)
        return is_mode

    def _review_modes(self) -> None:
        modes, running = self.modes, self.normals[RUNNING]
        if len(modes.indicators) and modes.are_refuted():
            modes.drop()
            self.history.is_normal[:] = True
            running.hasten(np.arange(len(running.models)))
        elif not len(modes.indicators) and not running.schedule["learnt"].any() and (split := modes.find()):
            self._adopt(split)
        modes.follow()

    def _adopt(self, split: Split) -> None:
        sensors = len(self.normals[RUNNING].models)
        self.modes.adopt(split)
        self.normals[STOPPED].clear()
        self.normals[STOPPED].grow(sensors, self.history.seen - self.learn)
        self.normals[RUNNING].hasten(np.arange(sensors))

    def _replace_the_failed(self, case: Case) -> None:
        """Those that are expected from a sensor that stays dead are learnt again without it."""
        for member in case.present if case.mode == self.modes.current else ():
            is_due = self.history.seen - member.joined_at >= 2 * tuning.CALM_ROWS and not member.is_replaced
            if is_due and member.sensor_fault != WELL and member.active_at == self.history.seen:
                member.is_replaced, normal = True, self.normals[case.mode]
                dependants = normal.dependants([member.sensor])
                normal.hasten(dependants[~self.health.is_faulty[dependants]])

    def _free_the_misled(self, case: Case, is_busy: Bools) -> None:
        """A sensor that is only misled by the first suspect is learnt again without it, so that it stays protected."""
        first, normal = case.members[0], self.normals[case.mode]
        for member in case.present[1:] if not first.has_left and case.mode == self.modes.current else ():
            is_misled = not member.has_moved and first.sensor in normal.partners(member.sensor)
            wait = 2 * tuning.CALM_ROWS if member.is_early else tuning.TOGETHER_ROWS
            is_due = self.history.seen - member.joined_at >= wait and not member.is_freed
            if is_misled and is_due and normal.originals[member.sensor] == NO_PARTNER:
                member.is_freed, member.excursion, is_busy[member.sensor] = True, None, False
                normal.hasten([member.sensor])
