"""Filing findings so that one event is one case, and a second event is not lost in the first."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from monitor.incidents import tuning
from monitor.incidents.cases.case import Case, Member
from monitor.incidents.history import History
from monitor.incidents.incident import Incident
from monitor.incidents.normal.learning import Normal
from monitor.incidents.scoring.finding import WELL, Finding
from monitor.incidents.scoring.relationships import Change
from monitor.state import Stateful


def many(normal: Normal) -> float:
    """With so many causes, an event is an upset of the plant."""
    return max(tuning.UPSET_SENSORS, tuning.UPSET_SHARE * normal.distinct())


class Cases(Stateful):
    """The open cases, oldest first."""

    saved = ("stored",)

    def __init__(self, history: History) -> None:
        self._history = history
        self.open: list[Case] = []

    @property
    def stored(self) -> list[dict[str, Any]]:
        return [asdict(case) for case in self.open]

    @stored.setter
    def stored(self, cases: list[dict[str, Any]]) -> None:
        self.open = [Case.from_json(case) for case in cases]

    def places(self) -> dict[int, tuple[Case, Member]]:
        return {member.sensor: (case, member) for case in self.open for member in case.present}

    def file(self, found: list[Finding], normal: Normal) -> None:
        row, places = self._history.seen, self.places()
        for finding in sorted(found, key=lambda one: (one.sensor_fault == WELL, -one.limit_ratio)):
            case, member = places.get(finding.sensor, (None, None))
            if case and member and case.mode != normal.mode and finding.sensor_fault == WELL:
                member.active_at = row
                continue
            if case and member and self._breaks_away(finding, case, member, normal):
                member.has_left = member.is_settled = True
                self._history.mark(member.sensor, member.onset, member.active_at, is_normal=False)
                if finding.sensor_fault == WELL:
                    finding.onset = max(finding.onset, row - 2 * tuning.SPELL_ROWS)
                case = member = None
            case = case or self._host(finding, normal) or self._open(finding.onset, normal.mode)
            if not member:
                member, case.spread_at = self.join(case, finding.sensor, finding.onset), row
            member.absorb(finding, row)
            if case.change and finding.excursions:  # The charts can tell which of the pair has changed.
                case.change, case.described_at = None, -1
                for one in case.members:
                    one.is_freed = not one.excursion
            places[finding.sensor] = case, member
            if finding.step_ratio > case.heat(row):
                case.step_ratio, case.jolted_at = finding.step_ratio, row

    def file_changes(self, changes: list[Change], mode: int, window: int) -> None:
        """Pairs that share a sensor are one case, whose first suspect is the sensor in most of them.

        Those that changed as another case began are only listed in it.
        """
        sensors = [sensor for change in changes for sensor in change.pair]
        for change in changes:
            change.pair.sort(key=sensors.count, reverse=True)
            places = self.places()
            near = (one for one in self.open if not one.change and abs(one.onset - change.onset) <= 2 * window)
            if upset := next(near, None):
                for sensor in change.pair:
                    self.join(upset, sensor, change.onset).is_freed = True
                continue
            case = next((places[one][0] for one in change.pair if one in places), None) or self._open(
                change.onset, mode
            )
            case.change = case.change or change
            for sensor in change.pair:
                self.join(case, sensor, change.onset)

    def join(self, case: Case, sensor: int, onset: int) -> Member:
        row = case.grown_at = self._history.seen
        member = next((member for member in case.members if member.sensor == sensor), None)
        if member is None:
            case.members.append(member := Member(sensor, onset, row, row, row - case.opened_at <= tuning.TOGETHER_ROWS))
        elif member.has_left:
            member.has_left, member.onset, member.joined_at, member.excursion = False, onset, row, None
            member.sensor_fault, member.stuck, member.has_moved = WELL, None, False
        return member

    def is_spreading_upset(self, case: Case, normal: Normal) -> bool:
        is_spreading = 2 * (self._history.seen - case.spread_at) <= tuning.LASTING_ROWS
        return is_spreading and len(case.present_causes) > 1 and len(case.causes) >= many(normal)

    def rename(self, names: Mapping[str, str]) -> None:
        for incident in (case.incident for case in self.open):
            incident.sensors = [names.get(name, name) for name in incident.sensors]
            for suspect in incident.suspects:
                suspect["sensor"] = names.get(suspect["sensor"], suspect["sensor"])
            for pair in incident.evidence:
                pair["a"], pair["b"] = names.get(pair["a"], pair["a"]), names.get(pair["b"], pair["b"])

    def _open(self, onset: int, mode: int) -> Case:
        row = self._history.seen
        self.open.append(Case(Incident(0, self._history.time_of(onset), 0), mode, onset, row, row))
        return self.open[-1]

    def _breaks_away(self, finding: Finding, case: Case, member: Member, normal: Normal) -> bool:
        """Whether something new has happened to a sensor that is in a case."""
        if member.sensor_fault != WELL:
            return finding.sensor_fault == WELL and member.active_at < self._history.seen
        if finding.sensor_fault != WELL:  # A sensor that sticks leaves its partners before it has been stuck for long.
            return finding.onset > member.joined_at + tuning.SPELL_ROWS and finding.onset > case.opened_at
        return self._is_surge(finding, case, tuning.SURGE) and not self._is_way_back(finding, member, normal)

    def _is_way_back(self, finding: Finding, member: Member, normal: Normal) -> bool:
        if member.excursion is None:
            return False
        row, excursion = self._history.seen, member.excursion
        errors = normal.signals(member.sensor, row - 3 * tuning.SPELL_ROWS, row)[excursion.chart.reference]
        return bool(abs(errors[-1] - excursion.expected) < abs(errors[0] - excursion.expected))

    def _is_surge(self, finding: Finding, case: Case, factor: float) -> bool:
        """A step that is so many times as sharp as those of the case so far."""
        row = self._history.seen
        is_sharp = finding.step_ratio > max(factor * case.heat(row), tuning.LOUD)
        return is_sharp and row - case.opened_at > 2 * tuning.TOGETHER_ROWS

    def _host(self, finding: Finding, normal: Normal) -> Case | None:
        """The case that began at the same moment, or whose cause misleads the sensor, or else an upset that spreads."""
        row, partners, hosts = self._history.seen, normal.partners(finding.sensor), []
        for case in self.open:
            apart, causes = abs(finding.onset - case.onset), case.present_causes
            if finding.sensor_fault != WELL or case.is_of_health:  # Found late, but with an exact onset.
                claims = [2 * apart <= tuning.TOGETHER_ROWS, False, False]
            elif case.mode != normal.mode or case.change or self._is_surge(finding, case, tuning.SURGE):
                continue
            else:
                is_misled = not finding.has_moved and not causes.isdisjoint(partners)
                is_near = row - case.opened_at <= tuning.TOGETHER_ROWS and 3 * apart <= tuning.LASTING_ROWS
                is_at_once = finding.onset <= case.opened_at + tuning.SPELL_ROWS
                is_together = is_near and (is_at_once or not causes.isdisjoint(normal.linked_to(finding.sensor)))
                is_together |= case.began_with(finding, row)
                # However loud an upset once was, an old one does not account for a sharp step elsewhere.
                is_new = finding.step_ratio > tuning.SURGE * tuning.LOUD and row - case.opened_at > tuning.LASTING_ROWS
                is_swept_up = self.is_spreading_upset(case, normal) and not (is_new or self._is_surge(finding, case, 1))
                claims = [is_together, is_misled, is_swept_up]
            hosts += [(claims, case)] if any(claims) else []
        return max(hosts, key=lambda host: host[0])[1] if hosts else None
