"""When a sensor leaves a case, when the case ends, and which of its rows become normal."""

from dataclasses import dataclass

import numpy as np

from monitor.incidents import tuning
from monitor.incidents.cases.case import Case, Member
from monitor.incidents.cases.deviations import Deviations
from monitor.incidents.cases.repeats import Repeats
from monitor.incidents.history import History
from monitor.incidents.incident import Outcome
from monitor.incidents.normal.learning import Normal
from monitor.incidents.normal.modes import RUNNING, medians
from monitor.incidents.scoring.charts import MEDIAN_LAG, STEP
from monitor.incidents.scoring.finding import WELL
from monitor.incidents.scoring.health import Health
from monitor.incidents.scoring.relationships import Change, Relationships


@dataclass(frozen=True)
class Closer:
    """The rows of a case are kept out of what is learnt. Only a change that lasts for `learn` rows is the new normal.

    One that has been judged real never is.
    """

    history: History
    health: Health
    relationships: Relationships
    deviations: Deviations
    repeats: Repeats
    learn: int

    def leaving(self, case: Case) -> list[Member]:
        """Those that have been calm for a while, and all once the case has lasted."""
        row = self.history.seen
        has_lasted = self.has_lasted(case)
        return [
            member
            for member in case.present
            if row - member.active_at >= tuning.CALM_ROWS or (has_lasted and self._has_stayed(member))
        ]

    def suspend(self, case: Case, count: int, normal: Normal, is_away: bool) -> None:
        """Rows that cannot show a lasting fault are not calm: the plant has stopped, or a partner has failed."""
        is_faulty = self.health.is_faulty
        for member in case.present if case.mode == RUNNING and (is_away or is_faulty.any()) else ():
            has_lasted = member.sensor_fault == WELL and member.active_at - member.joined_at >= tuning.CALM_ROWS
            if has_lasted and member.active_at < self.history.seen - count:
                member.active_at += count * (is_away or bool(is_faulty[normal.partners(member.sensor)].any()))

    def has_lasted(self, case: Case) -> bool:
        row, present = self.history.seen, case.present
        is_old = any(row - one.joined_at >= self.learn and one.active_at == row for one in present)
        return is_old and not case.is_real and not self._is_under_way(case)

    def _is_under_way(self, case: Case) -> bool:
        """Whether an upset, such as a slow shutdown, has gone on moving in the second half of its time.

        It is waited for while the rows before it are still at hand, since it may end in another mode.
        """
        history, sensors = self.history, [member.sensor for member in case.present]
        if case.incident.kind != "state-change" or case.onset - tuning.LASTING_ROWS < history.seen - history.length:
            return False
        ends = max(case.onset, history.oldest + tuning.CALM_ROWS), (case.onset + history.seen) // 2, history.seen
        before, halfway, now = (medians(history.between(sensors, end - tuning.CALM_ROWS, end).T) for end in ends)
        return bool(np.mean(np.abs(now - halfway) > tuning.LEAST_CHANGE * np.abs(now - before)) > 0.5)

    def _has_stayed(self, member: Member) -> bool:
        return 4 * (self.history.seen - member.joined_at) >= self.learn

    def release(self, case: Case, member: Member, normal: Normal, may_last: bool = True) -> Outcome:
        history, sensor, row = self.history, member.sensor, self.history.seen
        member.has_left = member.is_settled = True
        lasts = may_last and not case.is_real and row - member.active_at < tuning.CALM_ROWS and self._has_stayed(member)
        history.mark(sensor, member.onset, row, is_normal=True)
        if member.sensor_fault != WELL or not lasts:
            history.mark(sensor, member.onset - MEDIAN_LAG, member.active_at, is_normal=False)
        if member.sensor_fault != WELL:
            self.health.accept(sensor)
            if lasts:
                self.deviations.add(case.number, member, normal)
            return "new normal" if lasts else "recovered"
        if not may_last:
            return "masked"
        if case.change and not member.excursion:
            lasts = self._end_change(case, case.change, member, normal)
        elif sensor in case.causes and (lasts or (member.excursion and member.excursion.chart.watches == STEP)):
            # A step within the usual range soon stops alarming, though it has not gone away.
            has_stayed = self.deviations.add_if_away(case.number, member, normal, is_certain=lasts)
            if lasts:
                self._start_afresh(member, normal)
            lasts = has_stayed
        elif lasts:
            normal.hasten([sensor])
        if (habit := self.repeats.note(case, member)) is not None:
            history.mark(sensor, habit, row, is_normal=True)
            normal.hasten([sensor])
        return "new normal" if lasts else "recovered"

    def _end_change(self, case: Case, change: Change, member: Member, normal: Normal) -> bool:
        if case.is_real or not self.relationships.lasts(change):
            return False
        self.history.mark(member.sensor, member.onset, self.history.seen, is_normal=True)
        if not change.has_parted:
            self.deviations.drop(member.sensor, "parted")
        elif member.sensor == change.pair[0]:
            self.deviations.add(case.number, member, normal)
        self._start_afresh(member, normal)
        return True

    def _start_afresh(self, member: Member, normal: Normal) -> None:
        normal.forget(member.sensor, member.onset)
        normal.hasten(np.append(normal.dependants([member.sensor]), member.sensor))
