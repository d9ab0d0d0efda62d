"""Slight findings that only echo an incident. They are noted under it, and limits stay as they are."""

import numpy as np

from monitor.arrays import Ints, Records, extended
from monitor.incidents import tuning
from monitor.incidents.cases.case import Case, Member
from monitor.incidents.cases.grouping import many
from monitor.incidents.history import History
from monitor.incidents.normal.learning import Normal
from monitor.state import Stateful

# A sensor's last incident, the row at which it was last off, and since when and how often it has only echoed that.
LAST = np.dtype([(name, "<i8") for name in ("incident", "active_at", "since", "echoes")])


class Repeats(Stateful):
    saved = ("last",)

    def __init__(self, history: History, learn: int) -> None:
        self._history, self._learn = history, learn
        self.last: Records = np.empty(0, LAST)

    def grow(self, sensors: int) -> None:
        self.last = extended(self.last, sensors)

    def hosts(self, cases: list[Case], normal: Normal) -> Ints:
        """For each sensor: the incident that it was lately in, or that a partner is in, or a recent upset. Else 0."""
        own = self.last["incident"] * (self._history.seen - self.last["active_at"] < tuning.REPEAT_ROWS)
        off, partners = np.zeros(len(own) + 1, np.int64), normal.models["partner"].reshape(len(own), -1)
        for case in cases:
            off[[member.sensor for member in case.present]] = case.number * (not case.is_of_health)
        linked = np.append(off[partners].max(axis=1), 0)  # The last place is that of NO_PARTNER.
        np.maximum.at(linked, partners[off[:-1] > 0], off[off > 0, None])
        is_upset = np.count_nonzero(own) + np.count_nonzero(off) >= 3 * many(normal)
        upset = is_upset * max(own.max(), off.max())
        return np.asarray(np.select([own > 0, linked[:-1] > 0], [own, linked[:-1]], upset))

    def echoed(self, case: Case, others: list[Case], normal: Normal) -> int:
        """Its first suspect's host. 0 if the case is loud, has lasted, or is of a sensor that has failed."""
        has_lasted = case.active_at - case.opened_at >= tuning.LASTING_ROWS
        if any(member.is_loud for member in case.members) or has_lasted or case.is_of_health:
            return 0
        return int(self.hosts(others, normal)[case.members[0].sensor]) or case.under

    def note(self, case: Case, member: Member) -> int | None:
        """Of a member that leaves. If its echoes have gone on for a learning span, return the row of the first."""
        last = self.last[member.sensor]
        is_echo = case.held == "repeat" and member.joined_at - last["active_at"] < tuning.REPEAT_ROWS
        since, echoes = (last["since"], last["echoes"] + 1) if is_echo else (member.onset, 0)
        is_habit = echoes >= tuning.HABIT and member.active_at - since >= self._learn
        self.last[member.sensor] = case.number, member.active_at, since, echoes
        return int(since) if is_habit else None
