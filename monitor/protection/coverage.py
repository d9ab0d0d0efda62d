"""How much of the plant is judged, and what is still wrong with it though no incident is open."""

import math

import numpy as np

from monitor.arrays import Bools, extended
from monitor.incidents.normal.modes import MODES
from monitor.incidents.scoring.health import SENSOR_FAULTS
from monitor.incidents.watcher import Watcher
from monitor.results import Coverage, Deviation


def coverage(watcher: Watcher, names: list[str], is_retired: Bools) -> Coverage:
    normal, health, cases = watcher.normal, watcher.health, watcher.cases.open
    is_current = ~extended(is_retired, len(normal.models))[: len(normal.models)]
    kinds = health.sensors["sensor_fault"]
    sensor_faults = {names[sensor]: str(SENSOR_FAULTS[kinds[sensor]]) for sensor in np.flatnonzero(health.is_faulty)}
    return Coverage(
        rows_to_learn=max(watcher.learn - watcher.history.seen, 0),
        is_masked=watcher.masking.rows > 0,
        linked=int(np.count_nonzero(normal.is_linked() & is_current)),
        faulty=int(np.count_nonzero(health.is_faulty & is_current)),
        open_incidents=sum(not case.held for case in cases),
        warning=watcher.masking.warning(names) or watcher.assets.warning(names),
        watched=int(np.count_nonzero(normal.is_watched() & is_current)),
        retired=int(np.count_nonzero(is_retired)),
        sensor_faults=sensor_faults | {names[sensor]: "retired" for sensor in np.flatnonzero(is_retired)},
        mode=MODES[normal.mode],
        planned=sum(len(case.present) for case in cases if case.held == "planned"),
        deviations=_deviations(watcher, names),
    )


def _deviations(watcher: Watcher, names: list[str]) -> list[Deviation]:
    """A false alarm stands for its acceptance, for as long as that verdict does."""
    excused = {one["incident"] for one in watcher.announcer.excuses.false_alarms}
    standing = watcher.deviations.standing[["sensor", "kind", "since", "size", "incident", "is_accepted"]].tolist()
    return [
        Deviation(names[sensor], kind, since, None if math.isnan(size) else size, incident)
        for sensor, kind, since, size, incident, is_accepted in standing
        if not is_accepted and incident not in excused
    ]
