"""How close each sensor has come to a limit, and what then kept an incident from opening."""

import numpy as np

from monitor.arrays import Records
from monitor.incidents.normal.modes import CHANGING
from monitor.incidents.watcher import Watcher

BLOCK_ROWS = 30  # Fewer than a sensor stays in a case, so that a block's end still finds it there.
# Their places are stored, so a new one goes at the end. The first that holds is given.
HINDRANCES = (
    "the mask held, so nothing was judged",
    "it was in an incident",
    "it was noted under an earlier incident, as a slight repeat",
    "it was noted as a daily routine",
    "it was noted as like a false alarm",
    "it was put down to planned work",
    "it was bad, silent or stuck, which had been reported",
    "the plant was changing mode, so only its health was judged",
    "it had no limits: it was constant, or still being learnt",
    "it did not stay past the limit for long enough, or was on its way back from a change",
    "it left its own range, but its partners explained that as a change of load",
    "it stayed within its limits",
)
HELD = (None, "repeat", "routine", "false alarm", "planned")
NEARNESS = np.dtype([("share", "<f2"), ("chart", "u1"), ("hindrance", "u1")])  # `share` is of that chart's limit.


def take_nearness(watcher: Watcher) -> Records:
    """For each sensor, since the last call."""
    peaks, explained = (np.max([one.charts[name] for one in watcher.normals], axis=0) for name in ("peak", "explained"))
    for normal in watcher.normals:
        normal.charts["peak"] = normal.charts["explained"] = 0
    found, shares = np.zeros(len(peaks), NEARNESS), peaks.max(axis=1)
    found["share"], found["chart"] = shares.clip(0, 1000), peaks.argmax(axis=1)
    held = np.full(len(found), -1)
    for sensor, (case, _) in watcher.cases.places().items():
        held[sensor] = HELD.index(case.held)
    conditions = [
        np.full(len(found), watcher.masking.rows > 0),
        *(held == place for place in range(len(HELD))),
        watcher.health.is_faulty,
        np.full(len(found), watcher.modes.current == CHANGING),
        ~watcher.normal.is_watched(),
        shares > 1,
        explained.max(axis=1) > 1,
    ]
    found["hindrance"] = np.select(conditions, range(len(conditions)), len(conditions))
    return found
