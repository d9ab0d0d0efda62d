"""Filing findings so that one event is one incident, and a second event is not lost in the first."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

from monitor.incidents.cases.case import Case, Member
from monitor.incidents.findings.finding import WELL, Finding
from monitor.incidents.findings.formed import Formed
from monitor.incidents.findings.health import IS_STUCK
from monitor.incidents.history import History
from monitor.incidents.incident import Incident
from monitor.incidents.normal.charts import OWN
from monitor.incidents.normal.learning import Normal
from monitor.state import Stateful

# Findings are of one moment if they are found within the first of these, and began within the second.
TOGETHER_ROWS, ONSET_ROWS = 40, 60
SENSOR_FAULT_ROWS = 15  # A sensor's fault is found late, but its onset is exact.
SURGE = 3  # A step this many times as sharp as an incident's recent ones is another event,
LEAST_SURGE, LEAST_SURGE_WITHIN = 2, 8  # if it is so many limits: on another sensor, or on one of the incident's own.
STEP_ROWS = 12
UPSET = 3, 0.1  # With so many sensors in incidents, and that share of all, more of them are no news.
PLANT_WIDE = 4, 0.25  # With so many causes in one incident, not even a surge is.
UNSETTLED_RATIO = 2  # For some time after an upset, it takes a step or so many limits to open an incident.

Place = tuple[Case, Member]


class Cases(Stateful):
    """The open incidents, oldest first, and how many there have ever been."""

    saved = ("stored", "count")

    def __init__(self, history: History, normal: Normal) -> None:
        self._history, self._normal = history, normal
        self.open: list[Case] = []
        self.count = 0

    @property
    def stored(self) -> list[dict[str, Any]]:
        return [asdict(case) for case in self.open]

    @stored.setter
    def stored(self, cases: list[dict[str, Any]]) -> None:
        self.open = [Case.from_json(case) for case in cases]

    def file(self, found: list[Finding], time: int) -> None:
        row, is_upset, is_unsettled = self._history.seen, self._is_upset(), self._is_unsettled()
        places = {(one.sensor, one.sensor_fault != WELL): (case, one) for case in self.open for one in case.present}
        for finding in sorted(found, key=lambda finding: finding.onset):
            case, member = _place_of(finding, places) or (None, None)
            if case and member and self._breaks_away(finding, case, member):
                member.has_left, finding.onset = True, row - STEP_ROWS
                self._history.mark(member.sensor, member.onset, row, is_normal=False)
                case, member = self._of_same_moment(finding), None
            elif not case:
                case = self._of_same_moment(finding) or self._best_host(finding, is_upset)
            is_slight = (
                finding.sensor_fault in (WELL, IS_STUCK)
                and finding.limit_ratio < UNSETTLED_RATIO
                and finding.step_ratio < 1
            )
            if not case and is_unsettled and is_slight:
                continue
            case = case or self._open(finding.onset, time)
            (member or self._join(case, finding)).absorb(finding, row)
            if finding.step_ratio > case.heat(row):
                case.step_ratio, case.jolted_at = finding.step_ratio, row

    def file_formed(self, found: list[Formed], time: int) -> None:
        """In another incident or after an upset, sensors that move together are only part of that."""
        found = [formed for formed in found if not self._normal.overrides.covers(formed.pair)]
        if found and not self.open and not self._is_unsettled():
            case = self._open(found[0].onset, time)
            case.formed = found[0]
            for formed in found:
                for sensor in formed.pair:
                    self._join(case, Finding(sensor, formed.onset, []))

    def adopt(self, incidents: list[Incident], count: int, names: list[str]) -> None:
        """After learning from a run's past, go on with that run's open `incidents` and its `count`.

        One that is not found again closes at the next tick. A case that is none of them opens anew.
        """
        found, self.open, self.count, long_ago = self.open, [], count, -self._history.length
        for incident in incidents:
            alike = [case for case in found if set(case.incident.sensors) & set(incident.sensors)]
            if case := max(alike, key=lambda case: case.incident.sensors[0] == incident.sensors[0], default=None):
                found.remove(case)
                case.incident = replace(case.incident, id=incident.id, opened=incident.opened)
            else:
                gone = Member(names.index(incident.sensors[0]), 0, 0, long_ago, None, is_early=True, has_left=True)
                case = Case(incident, long_ago, long_ago, long_ago, members=[gone])
            self.open.append(case)

    def rename(self, names: Mapping[str, str]) -> None:
        for incident in (case.incident for case in self.open):
            incident.sensors = [names.get(name, name) for name in incident.sensors]
            for suspect in incident.suspects:
                suspect["sensor"] = names.get(suspect["sensor"], suspect["sensor"])
            for pair in incident.evidence:
                pair["a"], pair["b"] = names.get(pair["a"], pair["a"]), names.get(pair["b"], pair["b"])

    def _are_many(self, sensors: int, many: tuple[int, float]) -> bool:
        return sensors >= max(many[0], many[1] * len(self._normal.models))

    def _off(self) -> list[bool]:
        """For each sensor that is off its expected value, whether it is a cause."""
        return [one.sensor in case.causes for case in self.open if not case.is_of_health for one in case.present]

    def _is_upset(self) -> bool:
        """One faulty sensor is no upset, however many it misleads."""
        return self._are_many(len(off := self._off()), UPSET) and sum(off) > 1

    def _is_unsettled(self) -> bool:
        return self._are_many(len(self._off()) + self._normal.schedule.recently_alarmed(self._history.seen), UPSET)

    def _breaks_away(self, finding: Finding, case: Case, member: Member) -> bool:
        """A much sharper step on a sensor is a new event, unless it is the way back."""
        row, before = self._history.seen, member.before or 0
        if not self._is_surge(finding, case, LEAST_SURGE_WITHIN) or row - case.opened_at <= 2 * TOGETHER_ROWS:
            return False
        now, earlier = self._history.level(member.sensor, row, 3), self._history.level(member.sensor, row - STEP_ROWS)
        return now is None or earlier is None or abs(now - before) >= abs(earlier - before)

    def _is_surge(self, finding: Finding, case: Case, least: float) -> bool:
        is_sharp = finding.step_ratio > max(SURGE * case.heat(self._history.seen), least)
        return is_sharp and not self._are_many(len(case.causes), PLANT_WIDE)

    def _of_same_moment(self, finding: Finding) -> Case | None:
        row = self._history.seen
        for case in self.open:
            apart = abs(finding.onset - case.onset)
            is_soon = row - case.opened_at <= TOGETHER_ROWS and finding.onset - case.opened_at <= 2 * STEP_ROWS
            if finding.sensor_fault != WELL or case.is_of_health:
                if apart <= SENSOR_FAULT_ROWS:
                    return case
            elif apart <= ONSET_ROWS and is_soon:
                return case
        return None

    def _best_host(self, finding: Finding, is_upset: bool) -> Case | None:
        claims = [(self._claim(case, finding, is_upset), len(case.present), case) for case in self.open]
        claim, _, case = max(claims, key=lambda entry: entry[:2], default=(0, 0, None))
        return case if claim else None

    def _claim(self, case: Case, finding: Finding, is_upset: bool) -> int:
        """3 if one of the case's causes misleads the sensor's model, 2 if one is related to it, and 1 in an upset."""
        normal, sensor = self._normal, finding.sensor
        causes = {member.sensor for member in case.present}.intersection(case.causes)
        is_misled = finding.sensor_fault == WELL and all(one.signal != OWN for one in finding.excursions)
        if is_misled and not causes.isdisjoint(normal.partners(sensor)):
            return 3
        if self._is_surge(finding, case, LEAST_SURGE) or case.is_of_health or case.formed:
            return 0
        if finding.sensor_fault != WELL:
            return int(is_upset and finding.sensor_fault == IS_STUCK)
        if not causes.isdisjoint(normal.related(sensor)) or any(sensor in normal.related(one) for one in causes):
            return 2
        return int(is_upset or self._are_many(len(case.causes), PLANT_WIDE))

    def _open(self, onset: int, time: int) -> Case:
        self.count += 1
        incident, row = Incident(self.count, self._history.time_of(onset), time), self._history.seen
        self.open.append(Case(incident, onset, row, row))
        return self.open[-1]

    def _join(self, case: Case, finding: Finding) -> Member:
        row, sensor = self._history.seen, finding.sensor
        age, before, case.grown_at = row - case.opened_at, self._history.level(sensor, finding.onset - 1), row
        if member := next((member for member in case.members if member.sensor == sensor), None):
            if member.has_left:
                member.has_left, member.onset, member.excursions, member.sensor_fault = False, finding.onset, [], WELL
                member.joined_at, member.before, member.has_returned = row, before, True
            return member
        is_early = finding.onset <= case.opened_at + STEP_ROWS and age <= 2 * TOGETHER_ROWS
        case.members.append(Member(sensor, finding.onset, row, row, before, is_early))
        return case.members[-1]


def _place_of(finding: Finding, places: dict[tuple[int, bool], Place]) -> Place | None:
    """A sensor that sticks leaves its partners before it has been stuck for long enough to tell. That is one event."""
    if place := places.get((finding.sensor, finding.sensor_fault != WELL)):
        return place
    place = places.get((finding.sensor, False))
    return place if place and finding.onset <= place[1].onset + TOGETHER_ROWS else None
