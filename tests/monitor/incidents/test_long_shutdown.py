"""A simulated plant stops for the first time, more slowly than it learns and for longer than it keeps rows."""

import numpy as np
import pandas as pd
import pytest

from monitor.incidents import tuning
from monitor.incidents.normal.modes import RUNNING, STOPPED
from monitor.incidents.scoring.charts import CHARTS, LEVEL, OWN, Chart
from monitor.readings import SECOND
from monitor.simulation import SimulatedPlant
from tests.monitor.incidents.plants import loaded

LEARN = 900


@pytest.mark.parametrize("seed", [0, 2])
def test_it_is_one_incident_and_a_mode_and_leaves_the_limits_as_they_were(seed):
    plant = SimulatedPlant(20, 90_000, seed, faults=0, shutdowns=1)
    (stop,) = plant.shutdowns
    assert stop.ramp > LEARN
    assert stop.last - stop.first > 2 * stop.ramp + tuning.HISTORY_ROWS
    frame = pd.DataFrame(np.vstack(list(plant.chunks()))[: stop.last + 8000], columns=plant.names)
    engine, opened, seen = loaded(frame, step=100, learn=LEARN)[0], set(), {}
    for tick in engine.ticks():
        opened |= {incident.opened // SECOND for incident in tick.incidents}
        limits = engine.watcher.running.charts["above"][:-1, CHARTS.index(Chart(OWN, LEVEL, 4))]
        seen[engine.watcher.history.seen] = engine.watcher.modes.current, limits.copy()
    before, stopped, after = (seen[row // 100 * 100] for row in (stop.first, stop.last - stop.ramp, len(frame)))
    assert (before[0], stopped[0], after[0]) == (RUNNING, STOPPED, RUNNING)
    assert sum(stop.first <= row < stop.last - stop.ramp for row in opened) == 1
    assert np.nanmedian(after[1] / before[1]) < 1.5
