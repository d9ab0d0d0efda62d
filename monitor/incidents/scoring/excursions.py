"""Checking every new row against the control limits."""

from typing import Any

import numpy as np

from monitor.arrays import Floats, Records, allocating
from monitor.incidents.history import History
from monitor.incidents.normal.learning import Normal
from monitor.incidents.normal.model import residuals
from monitor.incidents.scoring.charts import CHARTS, LEVEL, OWN, RECENT, REFERENCES, Rules, rules, run
from monitor.incidents.scoring.finding import Excursion, Finding

COUNT = len(CHARTS)
SLOWER = [
    [number for number, other in enumerate(CHARTS) if one.watches == LEVEL and other[:2] == one[:2] and other > one]
    for one in CHARTS
]


def excursions(normal: Normal, history: History, count: int) -> list[Finding]:
    """Take in the last `count` rows."""
    charts, first = normal.charts, history.seen - count
    if not _check(charts, normal.filters, normal.models, history.values, first, count, normal.waits, tuple(rules())):
        return []
    found: dict[int, Finding] = {}
    sensors, numbers = charts["limit_ratio"].nonzero()
    fields = charts[sensors, numbers][["limit_ratio", "onset", "over", "expected", "below", "above"]].tolist()
    for sensor, chart, (ratio, onset, over, *band) in zip(sensors.tolist(), numbers.tolist(), fields, strict=True):
        finding = found.setdefault(sensor, Finding(sensor, onset))
        finding.onset = onset if abs(ratio) > finding.limit_ratio else finding.onset
        finding.excursions.append(Excursion(chart, abs(ratio), *band))
        # Slower charts rest meanwhile. What has lasted for twice their rows is measured by their limits too.
        if slower := [other for other in SLOWER[chart] if 2 * CHARTS[other].rows <= over]:
            limits = charts["above" if ratio > 0 else "below"][sensor]
            finding.lasting_ratio = max(finding.lasting_ratio, abs(ratio) * limits[chart] / limits[slower[-1]])
    return list(found.values())


@allocating
def _check(
    charts: Records, filters: Records, models: Records, ring: Floats, first: int, count: int, waits: Floats, given: Any
) -> bool:
    """`given` are the Rules as a plain tuple, which is quicker to pass."""
    signals, moves, work = np.empty((REFERENCES, count)), np.empty((COUNT, count)), np.empty((4, count))
    rule, has_alarmed = Rules(*given), False
    for sensor in range(len(charts)):
        for row in range(count):
            signals[OWN, row] = ring[sensor, (first + row) % ring.shape[1]]
        for reference in range(RECENT, REFERENCES):
            residuals(models[sensor, reference:], ring, ring[sensor], first, rule.doubt, signals[reference])
        has_alarmed |= run(charts[sensor], filters[sensor], signals, first, waits[sensor], rule, moves, work)
    return has_alarmed
