"""When each sensor is learnt again, and how wary of it to be after an incident. Rows count as in History."""

import numpy as np

from monitor.arrays import Bools, Floats, Ints, Records, extended
from monitor.readings import BEGINNING
from monitor.state import Stateful

SCREENED_PAIRS_A_TICK = 250_000
PROBATION = 0.2  # Of the learning span. Rows younger than this may yet turn out to be the start of an incident.
YOUNG_SPANS, OLD_SPANS = 10, 50
PATIENCE = 2  # A sensor that is nearing a limit waits up to so many spans, so that a slow fault is not learnt.
# After an incident that stayed below MARGINAL limits, they are WARINESS times as wide. That fades over WARY_ROWS.
MARGINAL, WARINESS, WARY_ROWS = 2, 2.0, 2500

ENTRY = np.dtype(
    [
        ("born", "<i8"),  # The row at which the sensor appeared,
        ("due", "<i8"),  # at which to learn it again,
        ("learnt", "<i8"),  # up to which it has been learnt,
        ("alarmed", "<i8"),  # and at which it last left an incident.
        ("wariness", "<f8"),
        ("is_accepted", "?"),  # Its newest rows are a change that has become normal.
    ]
)


class Schedule(Stateful):
    saved = ("entries",)

    def __init__(self, learn: int) -> None:
        self._learn = learn
        self.entries: Records = np.empty(0, ENTRY)

    def grow(self, sensors: int, row: int) -> None:
        new = np.arange(len(self.entries), sensors)
        self.entries = extended(self.entries, sensors)
        self.reset(new, row)

    def reset(self, sensors: Ints, row: int) -> None:
        self.entries[sensors] = row, row + self._learn, row, BEGINNING, 1, False

    def is_any_due(self, row: int) -> bool:
        return bool(self.entries["due"].min() <= row)

    def due(self, row: int, is_busy: Bools, is_straying: Bools) -> Ints:
        """Those that have waited longest, and only as many as a tick can afford."""
        rows = self.entries["due"]
        waits = PATIENCE * self._learn * (is_straying & (rows != self.entries["alarmed"]))
        due = np.flatnonzero((rows + waits <= row) & ~is_busy)
        return due[np.argsort(rows[due], kind="stable")[: SCREENED_PAIRS_A_TICK // len(rows)]]

    def proven_until(self, sensors: Ints, row: int) -> int:
        """The end of the rows to learn from."""
        entries = self.entries[sensors]
        end = max(row - int(PROBATION * self._learn), int(entries["born"].max()) + self._learn)
        return row if entries["is_accepted"].any() else min(end, row)

    def mark_learnt(self, sensors: Ints, end: int) -> None:
        self.entries["learnt"][sensors] = np.maximum(self.entries["learnt"][sensors], end)
        self.entries["is_accepted"][sensors] = False

    def put_off(self, sensors: Ints, row: int, history_rows: int) -> None:
        """Sensors are learnt less often as they age, but leave no row out. All at the same rows is cheapest."""
        intervals = np.array([self._learn // 2, self._learn, min(2 * self._learn, history_rows - self._learn)])
        interval = intervals[np.digitize((row - self.entries["born"][sensors]) / self._learn, [YOUNG_SPANS, OLD_SPANS])]
        self.entries["due"][sensors] = (row + interval // 4) // interval * interval + interval

    def after_incident(self, sensor: int, row: int, is_accepted: bool, limit_ratio: float) -> None:
        """Learn it again at once. If it only grazed a limit, widen that for a while, so that it does not chatter."""
        entry = self.entries[sensor]
        entry["due"], entry["alarmed"], entry["is_accepted"] = row, row, is_accepted
        entry["wariness"] = WARINESS if limit_ratio < MARGINAL else 1

    def learn_again(self, sensor: int, first: int, row: int) -> None:
        """Its rows from `first` on have turned out to be normal."""
        entry = self.entries[sensor]
        entry["due"], entry["alarmed"], entry["is_accepted"] = row, row, True
        entry["learnt"] = min(entry["learnt"], first)

    def hasten(self, sensor: int, row: int) -> None:
        entry = self.entries[sensor]
        entry["due"] = max(min(entry["due"], row), entry["born"] + self._learn)

    def wariness(self, sensors: Ints, row: int) -> Floats:
        entries = self.entries[sensors]
        return np.asarray(1 + (entries["wariness"] - 1) * np.exp((entries["alarmed"] - row) / WARY_ROWS))

    def recently_alarmed(self, row: int) -> int:
        return int(np.count_nonzero(self.entries["alarmed"] > row - WARY_ROWS))
