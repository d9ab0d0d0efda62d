"""Finds what the detector keeps no record of, by giving the stored readings to the detector's own parts again."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from connectors.store.expected import expectations_before
from connectors.store.expected_table import expected_lines
from connectors.store.protection import peak_nearness
from connectors.store.reader import RunReader
from connectors.store.traces import traces
from monitor.alignment.rows import BAD, FRESH, Rows
from monitor.arrays import Bools, Floats
from monitor.incidents.incident import Incident
from monitor.incidents.intake.glitches import LEAST_CHANGES, Glitches
from monitor.incidents.normal.model import NO_PARTNER
from monitor.incidents.scoring.excursions import EXPLAINED
from monitor.incidents.watcher import Context, Watcher
from monitor.options import Options, unwatched_rows

LEAD_IN_ROWS = 4 * LEAST_CHANGES  # The glitch filter first has to see how far a sensor usually moves.
LEAST_LEARNT_ROWS = 100  # Fewer rows before a span are too few to judge it by.
MOST_VALUES = 2_000_000  # The detector is given at most this many readings, which bounds the work.


@dataclass(frozen=True)
class Spike:
    """Describes the largest of a sensor's `count` wild readings.

    Its `size` is 1 at the band's edge, and NaN without a band. A spike that `is_shared` came with a jump of the
    sensor's partners.
    """

    sensor: int
    time: int
    reading: float
    expected: float
    size: float
    count: int
    is_shared: bool


def spikes(run: RunReader, start: int, end: int) -> list[Spike]:
    """Find the readings that the detector's glitch filter takes for wild, by themselves or against their partners."""
    period, everyone = run.info.period or 0, np.arange(len(run.sensors))
    if not (chunks := list(expected_lines(run, everyone, start - LEAD_IN_ROWS * period, end))):
        return []
    times = np.concatenate([times for times, _ in chunks])
    readings, expected, sizes = np.concatenate([lines[[0, 1, 4]] for _, lines in chunks], axis=2)
    errors = readings - expected
    moves = np.abs(np.diff(errors, prepend=np.nan))
    sizes *= np.fmin(moves / np.where(errors == 0, np.nan, np.abs(errors)), 1)  # Count only the new part of the error.
    is_shared = moves < EXPLAINED * np.abs(np.diff(readings, prepend=np.nan))
    is_wild = _are_glitches(readings) | (_are_glitches(errors) & ~is_shared)
    # A spike also spoils the expected values of sensors that have this one as a partner. The true source jumps most.
    jumps = np.where(is_wild, _jumps(readings) + _jumps(errors), 0)
    models, found = expectations_before(run, run.tick_at(end) + 1)["model"], []
    for sensor in np.flatnonzero(is_wild.any(axis=1)).tolist():
        rows = np.flatnonzero(is_wild[sensor] & (start <= times) & (times <= end))
        for partner, lag in zip(models[sensor]["partner"], models[sensor]["lag"], strict=True):
            if partner != NO_PARTNER:
                rows = rows[jumps[sensor, rows] >= jumps[partner, (rows - lag).clip(0, len(times) - 1)]]
        if len(rows):
            row = rows[np.lexsort((jumps[sensor, rows], ~is_shared[sensor, rows]))[-1]]
            figures = float(readings[sensor, row]), float(expected[sensor, row]), float(sizes[sensor, row])
            found.append(Spike(sensor, int(times[row]), *figures, len(rows), bool(is_shared[sensor, row])))
    return found


def _are_glitches(values: Floats) -> Bools:
    """Mark the values that the glitch filter removes.

    The filter can tell a spike from a step only by the next reading, so a value without one is not marked.
    """
    glitches, kept = Glitches(), np.array(values, order="C")
    glitches.grow(len(kept))
    glitches.remove(kept)
    has_next = ~np.isnan(np.diff(values, append=np.nan))
    return np.asarray(np.isnan(kept) & has_next)


def _jumps(values: Floats) -> Floats:
    """Return the size of each change from the row before, as a multiple of the sensor's mean change."""
    changes = np.nan_to_num(np.abs(np.diff(values, prepend=np.nan)))
    usual = changes.mean(axis=1, keepdims=True)
    return np.asarray(changes / np.where(usual > 0, usual, 1))


def incidents_while_learning(run: RunReader, start: int, end: int) -> list[Incident]:
    """Return the incidents that the run's learning rows would have raised, had learning ended at `start`.

    They all have the id 0.
    """
    period, settings = run.info.period or 1, run.info.settings
    end = min(end, run.first_time + (unwatched_rows(settings["learn"]) - 1) * period)
    rows, learnt = (end - run.first_time) // period + 1, (start - run.first_time) // period
    if run.span[0] or not LEAST_LEARNT_ROWS <= learnt < rows <= MOST_VALUES // len(run.sensors):
        return []
    if peak_nearness(run.database, (0, 0), len(run.sensors))["share"].any():  # It learnt from a recording first.
        return []
    times, values = traces(run, range(len(run.sensors)), run.first_time, end, 2 * rows)
    status = np.where(np.isnan(values), BAD, FRESH).astype(np.int8)
    given: dict[str, Any] = {one.name: settings.get(one.name) for one in fields(Options)}
    given |= dict.fromkeys(("period", "hold", "retire", "lateness"))  # The rows are aligned already.
    watcher = Watcher(replace(Options(**given), learn=int(times.searchsorted(start))), tags := run.info.tags())
    context = Context(run.sensors, tags, period, np.empty(0, np.float32), run.info.threshold)
    found: dict[int, Incident] = {}
    for first in range(0, len(times), settings["step"]):
        tick = slice(first, first + settings["step"])
        news = watcher.watch(Rows(first, values[:, tick], status[:, tick]), times[tick], context)
        found |= {one.id: replace(one, id=0) for one in news.incidents}
    return list(found.values())
