"""Turning a case into what an operator reads. Its kind, sentence and evidence all come from its first suspect."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from monitor.incidents.cases import blame
from monitor.incidents.cases.case import Case, Member
from monitor.incidents.cases.evidence import PairEvidence
from monitor.incidents.cases.sentences import sentence
from monitor.incidents.cases.suspects import Comparison, compare
from monitor.incidents.findings.finding import WELL
from monitor.incidents.findings.health import IS_STUCK, SENSOR_FAULTS
from monitor.incidents.history import History
from monitor.incidents.incident import SEVERITIES, Evidence, Kind, Suspect
from monitor.incidents.normal.learning import Normal
from monitor.incidents.trace import Trace

MEDIUM_RATIO, HIGH_RATIO = 1.5, 4
MOST_SUSPECTS, MOST_EVIDENCE, TRACED_ROWS = 6, 10, 400
MANY_CAUSES, MANY_SHARE, ALWAYS_MANY = 4, 0.15, 8
ROWS_TO_TELL_A_FLIP, CLEAR_CORRELATION = 20, 0.5
STILL_ACTIVE_ROWS = 20


@dataclass(frozen=True)
class Reporter:
    history: History
    normal: Normal
    names: list[str]
    units: Mapping[str, str]
    period: int

    def describe(self, case: Case, may_rank: bool) -> list[Trace]:
        """Bring the incident up to date. What was said of a sensor that has left it stays as it is."""
        incident, first, case.described_at = case.incident, case.members[0], self.history.seen
        if not case.present:
            return []
        is_new = not incident.sensors
        if not case.formed and (is_new or (may_rank and self.history.seen - first.active_at < STILL_ACTIVE_ROWS)):
            blame.rank(case, self.history, self.normal)
        if not case.members[0].is_settled:  # It set the incident off, even if its own charts were slow to show that.
            case.members[0].onset = min(case.members[0].onset, case.opened_at - 1)
        case.causes = blame.causes(case, self.normal)
        incident.sensors = [self.names[member.sensor] for member in case.members]
        suspects, evidence, traces = [], [], []
        for member, name in zip(case.members[:MOST_SUSPECTS], incident.sensors, strict=False):
            if member.is_settled:
                suspects += [suspect for suspect in incident.suspects if suspect["sensor"] == name]
                evidence += [pair for pair in incident.evidence if pair["a"] == name]
                continue
            found = compare(member, self.history, self.normal)
            pairs = self._evidence(case, member, found)
            suspects.append(self._suspect(member, found, self._kind(case, member, found, pairs)))
            traces.append(self._trace(incident.id, name, found))
            evidence += pairs if member.sensor in case.causes else []
        incident.suspects, incident.evidence = suspects, evidence[:MOST_EVIDENCE]
        incident.onset = suspects[0]["since"]
        incident.kind = "state-change" if self._is_state_change(case) else suspects[0]["kind"]
        incident.severity = SEVERITIES[max(self._severity(case), SEVERITIES.index(incident.severity))]
        alike = [self.names[one.sensor] for one in case.members if one.sensor_fault == case.members[0].sensor_fault]
        incident.sentence = sentence(incident, alike, self.units.get(incident.sensors[0], ""))
        return traces

    def _evidence(self, case: Case, member: Member, found: Comparison) -> list[Evidence]:
        pair_evidence = PairEvidence(self.history, self.normal, self.names, self.period)
        if case.formed and not member.excursions:
            return (
                [pair_evidence.of_formed(case.formed, case.opened_at)] if member.sensor == case.formed.pair[0] else []
            )
        return pair_evidence.of_sensor(member.sensor, found.onset, found.end, float(found.deviation))

    def _kind(self, case: Case, member: Member, found: Comparison, pairs: list[Evidence]) -> Kind:
        if case.formed and not member.excursions and member.sensor_fault == WELL:
            return "formed"
        clear = [(pair["before"], pair["after"] or 0) for pair in pairs if abs(pair["before"] or 0) > CLEAR_CORRELATION]
        flips = sum(-math.copysign(1, before or 0) * after > CLEAR_CORRELATION for before, after in clear)
        is_long_enough = found.end - found.onset >= ROWS_TO_TELL_A_FLIP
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
            partners=[self.names[one] for one in self.normal.partners(member.sensor) if found.by_partners],
        )

    def _trace(self, incident: int, name: str, found: Comparison) -> Trace:
        kept = np.union1d(np.arange(0, len(found.rows), len(found.rows) // TRACED_ROWS + 1), found.quoted)
        return Trace(incident, name, self.history.times[found.rows[kept] % self.history.length], found.lines[:, kept])

    def _is_state_change(self, case: Case) -> bool:
        """Many silent or bad sensors are a fault of the data. Many stuck ones are a plant at rest."""
        causes = set(case.causes)
        moving = sum(member.sensor in causes and member.sensor_fault in (WELL, IS_STUCK) for member in case.members)
        many = min(max(MANY_CAUSES, MANY_SHARE * np.count_nonzero(self.normal.is_watched())), ALWAYS_MANY)
        return bool(moving >= many) and not case.formed

    def _severity(self, case: Case) -> int:
        limit_ratio = max(member.limit_ratio for member in case.members)
        if case.incident.kind == "state-change" or limit_ratio >= HIGH_RATIO:
            return 2
        return int(limit_ratio >= MEDIUM_RATIO or case.incident.kind in SENSOR_FAULTS)
