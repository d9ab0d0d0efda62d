"""Prepares what the upload page shows of a recording.

The page shows its first rows, as they stand and as they are read, and small plots.
"""

from typing import Any

import numpy as np

from connectors.export import iso_time
from connectors.files.report import SHOWN_COLUMNS, Report
from monitor.readings import Readings
from pairwatch.analysis.reading_plan import plan_rows, plan_toml

SHOWN_SENSORS, SHOWN_TIMES, LONGEST_CELL = 60, 12, 60
BUCKETS = 120


def as_it_stands(report: Report) -> dict[str, Any]:
    rows = [[line, [cell[:LONGEST_CELL] for cell in cells[:SHOWN_COLUMNS]]] for line, cells in report.head]
    first = {entry.setting: entry.value for entry in reversed(report.plan)}
    return {
        "lines": rows,
        "header_line": first.get("header_line"),
        "units_line": first.get("units_line"),
        "roles": report.roles,
        "plan_rows": plan_rows(report.plan),
        "plan_toml": plan_toml(report.plan),
    }


class Preview:
    """A plot has each bucket's lowest and highest value, so that neither a spike nor two merged sensors can hide."""

    def __init__(self, report: Report) -> None:
        self._report, self._count = report, min(len(report.sensors), SHOWN_SENSORS)
        self._low, self._high = np.full((2, self._count, BUCKETS), np.nan)
        self._has_readings = np.zeros((self._count, BUCKETS), bool)
        self._rows: dict[int, list[float | str]] = {}

    def add(self, readings: Readings) -> None:
        shown = readings.sensors < self._count
        times, sensors, values = readings.times[shown], readings.sensors[shown], readings.values[shown]
        first, span = self._report.first, self._report.last - self._report.first
        cells = sensors, ((times - first) * ((BUCKETS - 1) / max(span, 1))).round().astype(np.int64)
        values = np.where(np.isfinite(values), values, np.nan)
        np.fmin.at(self._low, cells, values)
        np.fmax.at(self._high, cells, values)
        self._has_readings[cells] = True
        for time, sensor, value in zip(times, sensors, values, strict=True):
            if time not in self._rows and len(self._rows) == SHOWN_TIMES:
                break
            self._rows.setdefault(int(time), [""] * self._count)[sensor] = "gap" if np.isnan(value) else float(value)

    def as_read(self) -> dict[str, Any]:
        """A plot's point is a bucket with its two values, which are None where all readings are bad."""
        plots = [
            [
                [bucket, *(None if np.isnan(ends[bucket]) else float(ends[bucket]) for ends in (low, high))]
                for bucket in np.flatnonzero(filled).tolist()
            ]
            for low, high, filled in zip(self._low, self._high, self._has_readings, strict=True)
        ]
        rows = [[iso_time(time), *cells] for time, cells in self._rows.items()]
        return {"rows": rows, "plots": plots, "buckets": BUCKETS}
