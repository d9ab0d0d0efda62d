"""When a sensor leaves an incident, when the incident ends, and which of its rows become normal."""

from dataclasses import dataclass

import numpy as np

from monitor.incidents.cases.case import Case, Member
from monitor.incidents.cases.grouping import TOGETHER_ROWS
from monitor.incidents.cases.routines import Routines
from monitor.incidents.findings.finding import WELL
from monitor.incidents.findings.formed import are_related
from monitor.incidents.findings.health import IS_STUCK, Health
from monitor.incidents.history import History
from monitor.incidents.incident import Outcome
from monitor.incidents.normal.charts import OWN
from monitor.incidents.normal.learning import Normal

CALM_ROWS = 50
LEAD_ROWS = 3  # An onset is found a little late.
STAYED = 0.5  # A sensor has stayed away if it is still this share of its furthest distance from where it was.
LASTING_SHARE = 0.25  # Of the learning span. A sensor that joined an incident later has not shown a lasting change.


@dataclass(frozen=True)
class Closer:
    """A change that lasts for `learn` rows is the new normal, and so are a routine and a false alarm.

    An incident that has been judged real is never that.
    """

    history: History
    normal: Normal
    health: Health
    routines: Routines
    learn: int

    def is_over(self, case: Case) -> bool:
        """An incident that still spreads gets up to twice as long to settle."""
        row = self.history.seen
        has_spread = case.grown_at - case.opened_at > TOGETHER_ROWS
        settled_at = min(case.grown_at if has_spread else case.opened_at, case.opened_at + self.learn) + self.learn
        lull = row - max(member.active_at for member in case.members)
        has_settled = row >= settled_at and lull == 0 and not case.is_real
        return lull >= CALM_ROWS or has_settled or case.is_real is False

    def release_calm(self, case: Case) -> None:
        for member in case.present:
            # Without one of its partners, a sensor cannot show that it is still off them.
            is_unchecked = self.health.is_faulty[self.normal.partners(member.sensor)].any() and not member.has_moved
            if self.history.seen - member.active_at >= CALM_ROWS and not is_unchecked:
                self._release(case, member)

    def close(self, case: Case, is_masked: bool = False) -> Outcome:
        accepted = [self._release(case, member, is_masked) for member in case.present]
        if is_masked:
            return "masked"
        has_moved = any(one.signal == OWN for member in case.members for one in member.excursions)
        if case.is_real is False or (has_moved and not case.is_real and self.routines.is_routine(case)):
            self._learn_as_normal(case)
            return "new normal"
        return "new normal" if any(accepted) else "recovered"

    def _learn_as_normal(self, case: Case) -> None:
        for member in case.members:
            if member.sensor_fault in (WELL, IS_STUCK):
                first = min(member.onset, case.onset) - LEAD_ROWS
                self.history.mark(member.sensor, first, self.history.seen, is_normal=True)
                self.normal.schedule.learn_again(member.sensor, first, self.history.seen)

    def _release(self, case: Case, member: Member, is_masked: bool = False) -> bool:
        """Whether the sensor's change has lasted. If not, its rows are kept out of what is learnt."""
        history, sensor, member.has_left = self.history, member.sensor, True
        lasts = not (is_masked or case.is_real) and self._lasts(case, member)
        is_accepted = lasts and member.sensor_fault == WELL
        # One sensor that leaves its partners for good has been recalibrated or has failed. That is no operating mode.
        is_recalibrated = case.causes == [sensor] and self.normal.partners(sensor) and member.active_at == history.seen
        if member.sensor_fault != WELL:
            self.health.accept(sensor)
        history.mark(sensor, member.onset, history.seen, is_normal=True)
        if not is_accepted:
            history.mark(sensor, member.onset - LEAD_ROWS, member.active_at, is_normal=False)
        elif case.formed or is_recalibrated:
            self.normal.forget(history, sensor, case.opened_at)
        if member.sensor_fault == WELL:
            self.normal.schedule.after_incident(sensor, history.seen, is_accepted, member.limit_ratio)
        return lasts

    def _lasts(self, case: Case, member: Member) -> bool:
        history = self.history
        if case.formed and not member.excursions:
            return are_related(history, case.formed.pair, CALM_ROWS)
        if member.active_at == history.seen:
            return history.seen - member.joined_at >= LASTING_SHARE * self.learn
        now = history.level(member.sensor, history.seen)
        if member.sensor_fault != WELL or not member.has_moved or member.before is None or now is None:
            return False
        furthest = np.nanmax(np.abs(history.between([member.sensor], member.onset, history.seen) - member.before))
        return bool(abs(now - member.before) > STAYED * furthest)
