"""How a suspect has fared with each of the sensors that it usually moves with."""

import math

from monitor.arrays import Floats
from monitor.incidents.cases.lead import lead
from monitor.incidents.history import History
from monitor.incidents.incident import Evidence
from monitor.incidents.normal.correlation import correlation
from monitor.incidents.normal.learning import Normal
from monitor.incidents.normal.model import NO_PARTNER
from monitor.incidents.scoring.relationships import Change

MOST_PARTNERS = 4
COMPARED_ROWS = 1000


class PairEvidence:
    def __init__(self, history: History, normal: Normal, names: list[str], period: int) -> None:
        self._history, self._normal, self._names, self._period = history, normal, names, period

    def of_sensor(self, sensor: int, onset: int, end: int, deviation: float) -> list[Evidence]:
        """From the normal rows before `onset`, and those from there up to `end`."""
        history, found, rows = self._history, [], [onset - COMPARED_ROWS, onset, max(end - 1, onset)]
        related = dict.fromkeys([*self._normal.partners(sensor), *self._normal.neighbours[sensor].tolist()])
        for other in [one for one in related if one != NO_PARTNER][:MOST_PARTNERS]:
            before = history.normal(history.rows(onset - COMPARED_ROWS, onset), self._normal.mode, [sensor, other])
            ahead = lead(before, self._normal.reach) if before.size else None
            scores = [_at_lag(span, ahead or 0) for span in (before, history.between([sensor, other], onset, end))]
            found.append(self._pair([sensor, other], [*scores, deviation], ahead, rows))
        return found or [self._pair([sensor, sensor], [math.nan, math.nan, deviation], None, rows)]

    def of_change(self, change: Change) -> Evidence:
        related = (change.first, change.onset) if change.has_parted else (change.onset, change.end)
        ahead = lead(self._history.between(change.pair, *related), self._normal.reach)
        rows = [change.first, change.onset, change.end - 1]
        return self._pair(change.pair, [change.before, change.after, math.nan], ahead, rows)

    def _pair(self, pair: list[int], figures: list[float], ahead: int | None, rows: list[int]) -> Evidence:
        a, b = (self._names[sensor] for sensor in pair)
        before, after, off = (round(one, 3) if math.isfinite(one) else None for one in figures)
        times, lead_time = [self._history.time_of(row) for row in rows], ahead and ahead * self._period
        return Evidence(a=a, b=b, before=before, after=after, deviation=off, lead=lead_time, times=times)


def _at_lag(pair: Floats, ahead: int) -> float:
    rows = pair.shape[1] - abs(ahead)
    if rows < 2:
        return math.nan
    return correlation(pair[0, max(-ahead, 0) :][:rows], pair[1, max(ahead, 0) :][:rows])
