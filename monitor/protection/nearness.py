"""How close each sensor has come to a limit, and what then kept an incident from opening."""

from functools import reduce

import numpy as np

from monitor.arrays import Floats, Records, extended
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
    "it is a setpoint or an input, which opens no incident",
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
    normals = watcher.normals if len(watcher.modes.indicators) else watcher.normals[:1]
    peaks, explained = (reduce(np.maximum, (one.charts[name] for one in normals)) for name in ("peak", "explained"))
    found, shares = np.zeros(len(peaks), NEARNESS), peaks.max(axis=1)
    found["share"], found["chart"] = np.minimum(shares, 1000), peaks.argmax(axis=1)
    holds = np.zeros((len(HINDRANCES), len(found)), np.bool_)
    holds[0] = (watcher.masking.rows > 0) | extended(watcher.assets.is_masked, len(found))
    for sensor, (case, _) in watcher.cases.places().items():
        holds[1 + HELD.index(case.held), sensor] = True
    given, faulty, changing, unwatched, brief, load, within = holds[1 + len(HELD) :]
    given[:], faulty[:], changing[:] = (
        watcher.roles.is_input,
        watcher.health.is_faulty,
        watcher.modes.current == CHANGING,
    )
    unwatched[:], brief[:], load[:], within[:] = (
        ~watcher.normal.is_watched(),
        shares > 1,
        explained.max(axis=1) > 1,
        True,
    )
    found["hindrance"] = holds.argmax(axis=0)
    for normal in normals:
        normal.charts["peak"] = normal.charts["explained"] = 0
    return found


def judged_shares(found: Records) -> Floats:
    """NaN for a sensor of which no chart has moved, since it was not being judged."""
    return np.where(found["share"] > 0, found["share"].astype(float).round(3), np.nan)
