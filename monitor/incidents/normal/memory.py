"""A memory of weeks that is a few numbers a chart: how far it has gone in rows that the history no longer holds."""

import numpy as np

from monitor.arrays import Bools, Floats, Ints, Records
from monitor.incidents.normal.charts import COUNT, DRIFT, RESIDUAL
from monitor.incidents.normal.peaks import Peaks

WIDENING, NARROWING = 0.5, 0.004  # Of the envelope's half width at a learning, so about 1% of learnings exceed it.
DRIFT_AGE = 20  # The learnings after which the drift chart's range stops following the signal.
SIDES = np.array([-1, 1])

MEMORY = np.dtype(
    [
        ("learnings", "<i8"),
        # Each is the lowest and the highest value of a chart.
        ("envelope", "<f8", (COUNT, 2)),  # Follows a high quantile of the peaks.
        ("record", "<f8", (2, COUNT, 2)),  # In this generation of the memory, and in the one before.
    ]
)


def blank(sensors: int) -> Records:
    """[sensors, 2]: the memory of each signal."""
    memory = np.zeros((sensors, 2), MEMORY)
    memory["record"] = -SIDES * np.inf
    return memory


def age(memory: Records) -> None:
    """Start a new generation, and forget the oldest."""
    memory["record"][..., 1, :, :] = memory["record"][..., 0, :, :]
    memory["record"][..., 0, :, :] = -SIDES * np.inf


def carry_over(memory: Records, sensors: Ints, shifts: Floats) -> None:
    """A new model has taken up any drift. `shifts` is how much more it expects than the old one, in the last rows."""
    shift = np.sort(shifts, axis=1)[np.arange(len(shifts)), (~np.isnan(shifts)).sum(axis=1) // 2]
    memory["envelope"][sensors, RESIDUAL, DRIFT] -= np.nan_to_num(shift)[:, None]


def remember(memory: Records, found: Peaks, is_accepted: Bools) -> None:
    """Take in the newest peaks. Where a change `is_accepted`, the drift chart's range takes it in too."""
    centre, has_new = found.centre[..., None], np.isfinite(found.newest).all(axis=(1, 2))
    newest, recent = centre + SIDES * found.newest, centre + SIDES * found.usual
    memory["record"][:, 0] = _outer(memory["record"][:, 0], newest)
    envelope, widening = memory["envelope"], np.full((len(memory), COUNT, 1), WIDENING)
    width = np.maximum(np.diff(envelope) / 2, 0)
    # A range that may grow like the square of its age still takes in any trend that was there from the start.
    widening[:, DRIFT, 0] = np.minimum(2 / (memory["learnings"] + 1), 1)
    change = (SIDES * (newest - envelope)).clip(-NARROWING * width, widening * width)
    envelope[has_new] += (SIDES * change)[has_new]
    follows = (np.arange(COUNT) != DRIFT) | (is_accepted | (memory["learnings"] < DRIFT_AGE))[:, None]
    envelope[follows] = _outer(envelope, recent)[follows]
    is_first = memory["learnings"] == 0
    envelope[is_first] = recent[is_first]
    memory["learnings"] += has_new


def _outer(one: Floats, other: Floats) -> Floats:
    """The range that holds both ranges."""
    return np.asarray(SIDES * np.maximum(SIDES * one, SIDES * other))
