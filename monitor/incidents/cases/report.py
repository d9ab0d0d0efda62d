"""Turning a case into what an operator reads. Its kind, sentence and evidence all come from its first suspect."""

import math
from dataclasses import dataclass

import numpy as np

from monitor.incidents import tuning
from monitor.incidents.cases.case import Case, Member
from monitor.incidents.cases.evidence import PairEvidence
from monitor.incidents.cases.grouping import many
from monitor.incidents.cases.sentences import sentence
from monitor.incidents.cases.suspects import Comparison, compare
from monitor.incidents.history import History
from monitor.incidents.incident import SEVERITIES, Evidence, Kind, Suspect
from monitor.incidents.normal.learning import Normal
from monitor.incidents.scoring.finding import WELL
from monitor.incidents.scoring.health import IS_STUCK, SENSOR_FAULTS
from monitor.incidents.trace import Trace
from monitor.tags import Tags

MOST_SUSPECTS, MOST_EVIDENCE, TRACED_ROWS = 6, 10, 400


@dataclass(frozen=True)
class Reporter:
    """`measure` is what people call the run's measure."""

    history: History
    normal: Normal
    names: list[str]
    tags: Tags
    period: int
    measure: str

    def describe(self, case: Case) -> list[Trace]:
        """Bring the incident up to date. What was said of a sensor that is settled stays as it is."""
        incident, first = case.incident, case.members[0]
        if not first.is_settled:  # It set the incident off, even if its own charts were slow to show that.
            first.onset = min(first.onset, case.opened_at - 1)
        copies = np.flatnonzero(self.normal.originals == first.sensor).tolist()
        ranked = [first.sensor, *copies, *case.rivals, *(member.sensor for member in case.members)]
        incident.sensors = [self.names[sensor] for sensor in dict.fromkeys(ranked)]
        suspects, evidence, traces = [], [], []
        for member in case.members[:MOST_SUSPECTS]:
            name = self.names[member.sensor]
            said = [suspect for suspect in incident.suspects if suspect["sensor"] == name]
            is_cleared = member.is_freed and not member.excursion
            if (member.is_settled and said) if member is first else (member.is_settled or is_cleared):
                suspects += said
                evidence += [pair for pair in incident.evidence if pair["a"] == name]
                continue
            found = compare(member, self.history, self.normal)
            member.latest, pairs = found.latest, self._evidence(case, member, found)
            suspects.append(self._suspect(member, found, self._kind(case, member, found, pairs)))
            traces.append(self._trace(incident.id, name, found))
            evidence += pairs if member.sensor in case.causes else []
        incident.suspects, incident.evidence = suspects, evidence[:MOST_EVIDENCE]
        incident.onset = suspects[0]["since"]
        incident.kind = "state-change" if self._is_state_change(case) else suspects[0]["kind"]
        incident.severity = SEVERITIES[max(self._severity(case), SEVERITIES.index(incident.severity))]
        alike = [self.names[one.sensor] for one in case.members if one.sensor_fault == case.members[0].sensor_fault]
        rivals = [self.names[sensor] for sensor in dict.fromkeys(copies + case.rivals) if first.sensor_fault == WELL]
        incident.sentence = sentence(incident, alike, rivals, self.tags[incident.sensors[0]], self.measure)
        return traces

    def _evidence(self, case: Case, member: Member, found: Comparison) -> list[Evidence]:
        pair_evidence = PairEvidence(self.history, self.normal, self.names, self.period)
        if case.change and not member.excursion:
            return [pair_evidence.of_change(case.change)] if member.sensor == case.change.pair[0] else []
        return pair_evidence.of_sensor(member.sensor, found.onset, found.end, float(found.deviation))

    def _kind(self, case: Case, member: Member, found: Comparison, pairs: list[Evidence]) -> Kind:
        if case.change and not member.excursion and member.sensor_fault == WELL:
            return "parted" if case.change.has_parted else "formed"
        clear = [(pair["before"], pair["after"] or 0) for pair in pairs if abs(pair["before"] or 0) > tuning.RELATED]
        flips = sum(-math.copysign(1, before or 0) * after > tuning.RELATED for before, after in clear)
        is_long_enough = found.end - found.onset >= tuning.TOGETHER_ROWS
        return "flipped" if found.kind == "broke" and is_long_enough and 2 * flips > len(clear) else found.kind

    def _suspect(self, member: Member, found: Comparison, kind: Kind) -> Suspect:
        reading, expected, low, high = (float(one) if math.isfinite(one) else None for one in found.figures)
        return Suspect(
            sensor=self.names[member.sensor],
            kind=kind,
            since=self.history.time_of(found.onset),
            time=self.history.time_of(int(found.rows[found.quoted])),
            reading=reading,
            expected=expected,
            low=low,
            high=high,
            rows=found.averaged,
            partners=[self.names[one] for one in found.partners],
        )

    def _trace(self, incident: int, name: str, found: Comparison) -> Trace:
        kept = np.union1d(np.arange(0, len(found.rows), len(found.rows) // TRACED_ROWS + 1), found.quoted)
        return Trace(incident, name, self.history.times[found.rows[kept] % self.history.length], found.lines[:, kept])

    def _is_state_change(self, case: Case) -> bool:
        """Many silent or bad sensors are a fault of the data. Many stuck ones are a plant at rest."""
        causes = set(case.causes)
        moving = sum(member.sensor in causes and member.sensor_fault in (WELL, IS_STUCK) for member in case.members)
        return moving > many(self.normal) and not case.change

    def _severity(self, case: Case) -> int:
        """High is for what is far out and stays so, which keeps it as rare as EEMUA 191 asks."""
        lasted = case.active_at - case.opened_at
        if case.limit_ratio >= tuning.HIGH and (lasted >= tuning.LASTING_ROWS or case.incident.kind == "state-change"):
            return 2
        return int(case.limit_ratio >= tuning.LOUD or case.incident.kind in (*SENSOR_FAULTS, "state-change"))
