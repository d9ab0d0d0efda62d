"""Behaviour that an operator has called a false alarm. The limits take it in for good."""

import numpy as np

from monitor.arrays import Floats, Ints, Records
from monitor.incidents.normal.charts import COUNT, DRIFT, LEVEL, NOISE, STEP
from monitor.incidents.normal.memory import SIDES
from monitor.incidents.normal.peaks import run
from monitor.state import Stateful

MARGIN = 1.4  # It will not be quite the same next time.
MOST_KEPT = 5000

# `reach` is the lowest and the highest value of each chart of that signal.
OVERRIDE = np.dtype([("incident", "<i8"), ("sensor", "<i8"), ("signal", "<i8"), ("reach", "<f8", (COUNT, 2))])


class Overrides(Stateful):
    saved = ("entries",)

    def __init__(self) -> None:
        self.entries: Records = np.empty(0, OVERRIDE)

    def grant(self, incident: int, sensor: int, signal: int, rows: Floats, charts: Records, goes_on: bool) -> None:
        """If the behaviour `goes_on`, the slower charts have yet to get to where the quick ones are."""
        series = np.zeros((1, COUNT, len(rows)))
        run(rows[None], charts.copy(), series)
        if not (count := np.count_nonzero(~np.isnan(rows))):
            return
        reach = np.column_stack([series[0, :, :count].min(axis=1), series[0, :, :count].max(axis=1)])
        if goes_on:
            reach[LEVEL + 1 : NOISE] = reach[DRIFT] = reach[LEVEL + 1]
            reach[STEP:LEVEL], reach[NOISE:DRIFT] = np.abs(reach[STEP:LEVEL]).max(), reach[NOISE]
        reach[STEP:LEVEL] = SIDES * np.abs(reach[STEP:LEVEL]).max(axis=1, keepdims=True)  # The way back is a step too.
        self.entries = np.append(self.entries[1 - MOST_KEPT :], np.array((incident, sensor, signal, reach), OVERRIDE))

    def revoke(self, incident: int) -> None:
        self.entries = self.entries[self.entries["incident"] != incident]

    def widen(self, charts: Records, sensors: Ints) -> None:
        """`charts` are [all sensors, signals]."""
        for _, sensor, signal, reach in self.entries[np.isin(self.entries["sensor"], sensors)].tolist():
            own = charts[sensor, signal]
            own["limit"] = np.maximum(own["limit"], MARGIN * SIDES * (reach - own["centre"][:, None]))

    def covers(self, pair: list[int]) -> bool:
        """Whether both sensors were in one false alarm."""
        one, other = (self.entries["incident"][self.entries["sensor"] == sensor] for sensor in pair)
        return bool(np.isin(one, other).any())
