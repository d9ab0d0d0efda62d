"""Deciding which cases people hear of. Nothing here changes what is noticed or learnt."""

from dataclasses import dataclass, field, replace

from monitor.incidents.cases.case import Case, Member, Reason
from monitor.incidents.cases.deviations import Deviations
from monitor.incidents.cases.excuses import Behaviour, Excuses, Verdict, behaviour
from monitor.incidents.cases.grouping import Cases
from monitor.incidents.cases.repeats import Repeats
from monitor.incidents.history import History
from monitor.incidents.incident import Incident, Outcome, Repeat
from monitor.incidents.normal.learning import Normal
from monitor.incidents.trace import Trace
from monitor.state import Stateful

CLOSING_DEEDS: dict[str, Reason] = {"false alarm": "false alarm", "planned": "planned"}


@dataclass
class News:
    """The incidents that opened, changed or closed in a tick, and what was noted under earlier ones."""

    incidents: list[Incident] = field(default_factory=list)
    traces: list[Trace] = field(default_factory=list)
    repeats: list[Repeat] = field(default_factory=list)


class Announcer(Stateful):
    """`count` is how many incidents there have been, and `real` are those that have been judged so."""

    saved = ("count", "repeated", "real", "excuses")

    def __init__(self, history: History, cases: Cases, repeats: Repeats, deviations: Deviations) -> None:
        self._history, self._cases, self._repeats, self._deviations = history, cases, repeats, deviations
        self.count, self.repeated, self.excuses = 0, 0, Excuses()
        self.real: list[int] = []

    def tell(self, case: Case, traces: list[Trace], normal: Normal, time: int, period: int, news: News) -> None:
        """Of a case that has just been described."""
        if case.held or not case.incident.id:
            case.held, case.under = self._hold(case, normal, period) or (None, 0)
            if not case.held:
                self.count += 1
                case.incident.id, case.incident.opened = self.count, time
        if case.held:
            news.repeats += self._repeat(case)
        else:
            incident = case.incident
            if incident.opened == time or incident.severity != case.told_severity:
                earlier = incident.told_as if incident.opened != time else []
                incident.told_as, case.told_severity = [*earlier, incident.sentence], incident.severity
            news.incidents.append(replace(incident))
            news.traces += [replace(trace, incident=case.incident.id) for trace in traces]

    def tell_verdicts(self, time: int, news: News) -> None:
        """A verdict closes an incident, though its case goes on, and undoing it opens the incident again."""
        for case in (case for case in self._cases.open if case.is_judged):
            outcome: Outcome = "planned" if case.held == "planned" else "new normal"
            closed = replace(case.incident, closed=time, outcome=outcome)
            news.incidents.append(closed if case.held else replace(case.incident))
            case.is_judged = False

    def hear(self, verdict: Verdict) -> None:
        """A later verdict replaces an earlier one."""
        incident, deed = verdict.incident, verdict.deed
        self.excuses.revoke(incident.id)
        self.real = [number for number in self.real if number != incident.id] + [incident.id] * (deed == "real")
        case = next((case for case in self._cases.open if case.incident.id == incident.id), None)
        if deed == "false alarm":
            has_stayed = case or incident.outcome == "new normal"
            self.excuses.grant(verdict.behaviours(None if has_stayed else incident.closed))
        if case:
            held = CLOSING_DEEDS.get(deed)
            case.is_judged |= held != case.held
            case.held, case.under, case.is_real = held, incident.id, deed == "real"
        for other in self._cases.open:
            other.described_at = -1 if other.held and other.under == incident.id else other.described_at

    def adopt(self, incidents: list[Incident], count: int, names: list[str]) -> None:
        """After learning from a run's past, go on with that run's open `incidents` and its `count`.

        One that is not found again closes at the next tick. A case that is none of them opens anew.
        """
        found, self.count, long_ago = list(self._cases.open), count, -self._history.length
        for case in found:
            case.incident.id, case.held, case.under, case.described_at = 0, None, 0, -1
        for incident in incidents:
            alike = [case for case in found if set(case.incident.sensors) & set(incident.sensors)]
            if alike:
                case = max(alike, key=lambda case: case.incident.sensors[0] == incident.sensors[0])
                found.remove(case)
                case.incident = replace(case.incident, id=incident.id, opened=incident.opened)
            else:
                gone = Member(names.index(incident.sensors[0]), 0, 0, long_ago, is_early=True, has_left=True)
                self._cases.open.append(Case(incident, 0, long_ago, long_ago, long_ago, members=[gone]))

    def end(self, case: Case, outcome: Outcome, time: int, news: News) -> None:
        if outcome == "recovered" and case.described_at >= 0 and case.held != "planned":
            self.excuses.remember(self._behaviours(case)[0][0])
        if case.held:
            news.repeats += self._repeat(case)
        elif case.incident.id:
            news.incidents.append(replace(case.incident, closed=time, outcome=outcome))

    def _hold(self, case: Case, normal: Normal, period: int) -> tuple[Reason, int] | None:
        if case.held == "planned":
            return case.held, case.under
        standing = self._deviations.standing
        spent = set(standing["incident"][standing["sensor"] == case.members[0].sensor].tolist())
        excuses = [self.excuses.excuse(*one, period, spent, set(self.real)) for one in self._behaviours(case)]
        if all(excuses):
            return excuses[0]
        others = [other for other in self._cases.open if other is not case]
        number = case.held in (None, "repeat") and self._repeats.echoed(case, others, normal)
        return ("repeat", number) if number else None

    def _behaviours(self, case: Case) -> list[tuple[Behaviour, float]]:
        """Of its causes, each with how far off it has been in the last rows."""
        described = zip(case.members, case.incident.suspects, strict=False)
        return [
            (behaviour(case.number, suspect, member.sensor, self._end(case)), member.latest)
            for member, suspect in described
            if member.sensor in case.causes
        ]

    def _end(self, case: Case) -> int:
        return self._history.time_of(case.active_at - 1)

    def _repeat(self, case: Case) -> list[Repeat]:
        """An incident that a verdict has closed is no repeat of itself."""
        if case.under == case.incident.id:
            return []
        if not case.repeat:
            self.repeated = case.repeat = self.repeated + 1
        incident, span = case.incident, (self._history.time_of(case.opened_at - 1), self._end(case))
        return [Repeat(case.under, incident.sensors[0], *span, case.held or "", incident.sentence, case.repeat)]
