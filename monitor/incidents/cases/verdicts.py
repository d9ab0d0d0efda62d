"""What an operator's verdict on an incident teaches the monitor."""

from dataclasses import dataclass

import numpy as np

from monitor.arrays import Floats
from monitor.incidents.cases.grouping import Cases
from monitor.incidents.cases.routines import Routines
from monitor.incidents.findings.health import SENSOR_FAULTS, Health
from monitor.incidents.history import History
from monitor.incidents.incident import Incident
from monitor.incidents.normal.learning import Normal


@dataclass(frozen=True)
class Verdict:
    """`sensors` are the incident's, by number. A false alarm comes with every sensor's `values`, from before its onset
    to its end, and with how many `rows` it lasted."""

    incident: Incident
    sensors: list[int]
    is_real: bool
    values: Floats
    rows: int


@dataclass(frozen=True)
class Feedback:
    history: History
    normal: Normal
    health: Health
    cases: Cases
    routines: Routines

    def hear(self, verdict: Verdict) -> None:
        """A later verdict replaces an earlier one."""
        case = next((case for case in self.cases.open if case.incident.id == verdict.incident.id), None)
        if case:
            case.is_real = verdict.is_real
        self.normal.overrides.revoke(verdict.incident.id)
        if (kind := verdict.incident.kind) in SENSOR_FAULTS:
            self.health.override(verdict.sensors, SENSOR_FAULTS.index(kind), 0 if verdict.is_real else verdict.rows)
        if verdict.is_real:
            self._keep_out(verdict)
            return
        # Those that depend on its sensors would be misled in the same way.
        dependants = np.flatnonzero(np.isin(self.normal.models["partner"], verdict.sensors).any(axis=1))
        for sensor in np.union1d(verdict.sensors, dependants).astype(np.int64).tolist():
            self.normal.override(verdict.incident.id, sensor, verdict.values, goes_on=case is not None)

    def _keep_out(self, verdict: Verdict) -> None:
        """If it was taken as normal, what it has taught the sensors' memory cannot be told from the rest."""
        incident, history = verdict.incident, self.history
        self.routines.forget(incident.onset, incident.opened)
        if incident.closed is None:
            return
        is_inside = (history.times >= incident.onset) & (history.times <= incident.closed)
        history.is_normal[np.ix_(np.array(verdict.sensors, np.int64), np.flatnonzero(is_inside))] = False
        for sensor in verdict.sensors:
            if incident.outcome == "new normal":
                self.normal.forget(history, sensor, 0)
            self.normal.schedule.hasten(sensor, history.seen)
