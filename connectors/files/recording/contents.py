"""What has been read of a recording, from all of its tables."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from connectors.files.cells.codes import Gaps
from connectors.files.cells.numbers import EMPTY, OFF, ON
from connectors.files.plan import Plan
from connectors.files.recording.repeats import Repeats
from connectors.files.recording.sensors import Sensors
from connectors.files.recording.spool import Spool
from connectors.files.report import Report
from connectors.files.source import Chunk
from connectors.files.table import Rows
from monitor.readings import Readings

DATE_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


@dataclass
class Origin:
    """Stands for one table of one file. `place` is its whole path, and `sensors` are the ones that it feeds."""

    place: str
    first: int | None = None
    last: int = 0
    sensors: set[int] = field(default_factory=set)


class Contents:
    """Rows without times, and those that are read `as_recorded`, are `period` apart."""

    def __init__(self, plan: Plan, period: int | None, as_recorded: bool) -> None:
        self.plan, self.period, self.as_recorded = plan, period, as_recorded
        self.report = Report(skips_bad_lines=plan.settings.skip_bad_lines)
        self.sensors, self.spool, self.repeats = Sensors(), Spool(), Repeats()
        self.origins: list[Origin] = []
        self.next_time: dict[str, int] = {}  # That of the next counted row, by the file's label.
        self.timed: dict[bool, str] = {}  # A file that has times, and one that has none.
        self.removed = Counter[str]()  # How many readings each bad quality has removed.

    def add(self, rows: Rows) -> None:
        """Keep rows of the newest origin."""
        if len(rows.times):
            origin, first, last = self.origins[-1], int(rows.times.min()), int(rows.times.max())
            origin.last = last if origin.first is None else max(origin.last, last)
            origin.first = first if origin.first is None else min(origin.first, first)
            origin.sensors.update(np.flatnonzero(np.bincount(rows.sensors.ravel())).tolist())
            self.spool.add(rows, len(self.origins))

    def chunks(self) -> Iterator[Chunk]:
        """Yield the readings in time order, without the sensors that the plan leaves out."""
        names, tallies, done = self.report.sensors, list(self.sensors.tallies.values()), 0
        is_kept = np.array([name not in self.plan.left_out for name in self.sensors.names])
        places, gaps = np.where(is_kept, np.cumsum(is_kept) - 1, -1), Gaps(self.plan.codes, names)
        is_analog, has_states = np.array([one.is_analog for one in tallies]), any(one.states for one in tallies)
        for times, sensors, values, _ in self.spool.in_order():
            done += len(times)
            if has_states:  # Among measurements, Off or Open is the instrument's trouble and no value.
                states = np.where(is_analog[sensors], np.nan, values == ON)
                values = np.where((values == ON) | (values == OFF), states, values)
            if self.plan.settings.empty_cells == "gap":
                values = np.where(values == EMPTY, np.nan, values)
            kept = values != EMPTY
            if not is_kept.all():
                sensors = places[sensors]
                kept &= sensors >= 0
            if not kept.all():
                times, sensors, values = times[kept], sensors[kept], values[kept]
            yield Readings(names, times, sensors, gaps.apply(sensors, values)), done / self.spool.cells
