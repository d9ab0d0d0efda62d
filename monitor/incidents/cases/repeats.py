"""Slight findings that only echo an incident. They are noted under it, and limits stay as they are."""

import numpy as np

from monitor.arrays import Records, extended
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

    def echoed(self, case: Case, others: list[Case], normal: Normal) -> int:
        """The incident that its first suspect was lately in, or that a partner is in, or a recent upset.

        0 if there is none, or if the case is loud, has lasted, or is of a sensor that has failed.
        """
        if (
            case.limit_ratio >= tuning.LOUD
            or case.active_at - case.opened_at >= tuning.LASTING_ROWS
            or case.is_of_health
        ):
            return 0
        sensor = case.members[0].sensor
        is_recent = (self.last["incident"] > 0) & (self._history.seen - self.last["active_at"] < tuning.REPEAT_ROWS)
        if is_recent[sensor]:
            return int(self.last["incident"][sensor])
        off = {
            one.sensor: other.number
            for other in others
            if other.number and not other.is_of_health
            for one in other.present
        }
        if partners := sorted(off.keys() & normal.linked_to(sensor)):
            return off[partners[0]]
        numbers = [*self.last["incident"][is_recent].tolist(), *off.values()]
        return int(max(numbers) if len(numbers) >= 3 * many(normal) else case.under)

    def note(self, case: Case, member: Member) -> int | None:
        """Of a member that leaves. If its echoes have gone on for a learning span, return the row of the first."""
        last = self.last[member.sensor]
        is_echo = case.held == "repeat" and member.joined_at - last["active_at"] < tuning.REPEAT_ROWS
        since, echoes = (last["since"], last["echoes"] + 1) if is_echo else (member.onset, 0)
        is_habit = echoes >= tuning.HABIT and member.active_at - since >= self._learn
        self.last[member.sensor] = case.number, member.active_at, since, echoes
        return int(since) if is_habit else None
