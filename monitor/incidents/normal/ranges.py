"""How far each chart goes on normal rows: its centre, its record and its usual peak, and how often it swings."""

import math

import numpy as np

from monitor.arrays import Floats, Ints, Records, allocating, compiled
from monitor.incidents import tuning
from monitor.incidents.normal.archive import BLOCK_ROWS
from monitor.incidents.normal.texture import side_of
from monitor.incidents.scoring.charts import COUNTS, FIRSTS, LANES, LEVEL, NOISE, STEP, WATCHES, WEIGHTS, replay
from monitor.measures.threads import in_parts

BLOCKS = 16
MEMORY = np.dtype([(name, "<f8") for name in ("usual", "lowest", "highest", "samples")])
RANGE = np.dtype([*MEMORY.descr, ("centre", "<f8"), ("median", "<f8"), ("rows", "<f8")])


def calibrate(states: Records, filters: Records, reference: int, signals: Floats, end: int, found: Records) -> None:
    """Take each sensor's charts of one reference through its signal, and fill in the RANGE of the first `end` rows."""

    def calibrate_some(part: slice) -> None:
        _calibrate(states[part], filters[part], reference, signals[part], end, float(tuning.SPELL_ROWS), found[part])

    in_parts(calibrate_some, len(signals), nanoseconds_each=30 * signals.shape[1])


@allocating
def _calibrate(
    states: Records, filters: Records, reference: int, signals: Floats, end: int, long_gap: float, found: Records
) -> None:
    moves, first, last = np.empty((signals.shape[1], LANES)), FIRSTS[reference], FIRSTS[reference] + COUNTS[reference]
    for sensor, signal in enumerate(signals):
        rows, level, change = _centres(signal[:end])
        if rows >= 2 * BLOCKS:
            for chart in range(first, last):
                centre = level if WATCHES[chart] == LEVEL else change if WATCHES[chart] == NOISE else 0.0
                states[sensor, chart].centre = found[sensor, chart].centre = centre
            replay(states[sensor], filters[sensor], reference, signal, long_gap, moves)
            _ranges(moves[:end], rows, WATCHES[first:last], found[sensor, first:last])


@allocating
def calibrate_baseline(reference: int, errors: Floats, found: Records) -> None:
    """The same for the archive's blocks, over each of which the chart only moves towards the block's mean."""
    moves, chart = np.empty((errors.shape[1], 1)), FIRSTS[reference]
    weight = 1 - (1 - WEIGHTS[chart]) ** BLOCK_ROWS
    for sensor, signal in enumerate(errors):
        (blocks, centre, _), move = _centres(signal), 0.0
        for block, error in enumerate(signal):
            move = moves[block, 0] = move + (error - centre - move) * weight
            move = 0.0 if math.isnan(move) else move
        if blocks >= BLOCKS:
            found[sensor, chart].centre = centre
            _ranges(moves, blocks, WATCHES[chart : chart + 1], found[sensor, chart:])
            found[sensor, chart].rows *= BLOCK_ROWS


@compiled
def _centres(signal: Floats) -> tuple[int, float, float]:
    """How many values there are, their mean, and that of the changes which a noise chart sees."""
    count, total, changes = 0, 0.0, 0.0
    last = earlier = earliest = 0.0
    for value in signal:
        if not math.isnan(value):
            change, last = abs(value - last), value
            changes += min(change, earliest) if count >= 3 else 0.0
            count, total, earlier, earliest = count + 1, total + value, change, earlier
    return count, total / count, changes / count


@allocating
def _ranges(moves: Floats, rows: int, watches: Ints, found: Records) -> None:
    """`moves` is [rows, lanes]. So many of its `rows` are no gaps."""
    lanes, block, seen = moves.shape[1], 0, 0
    lows, highs = np.full((BLOCKS, lanes), np.inf), np.full((BLOCKS, lanes), -np.inf)
    for row in range(len(moves)):
        if not math.isnan(moves[row, 0]):
            block, seen = block + (seen == (block + 1) * rows // BLOCKS), seen + 1
            for chart in range(lanes):
                lows[block, chart] = min(lows[block, chart], moves[row, chart])
                highs[block, chart] = max(highs[block, chart], moves[row, chart])
    bounds, sides, counts = np.zeros((3, lanes)), np.zeros(lanes), np.zeros(lanes)
    for chart, kind in enumerate(watches):
        middle, usual = _range(lows[:, chart].copy(), highs[:, chart].copy(), kind, found[chart:])
        bounds[0, chart], bounds[1, chart] = -math.inf if kind == NOISE else middle - 0.3 * usual, middle + 0.3 * usual
        bounds[2, chart] = 0 if kind == LEVEL else bounds[1, chart] / 3
    for row in range(len(moves)):
        for chart in range(lanes):
            side = side_of(moves[row, chart], sides[chart], bounds[0, chart], bounds[1, chart], bounds[2, chart])
            counts[chart], sides[chart] = counts[chart] + ((side != sides[chart]) & (side != 0)), side
    for chart, kind in enumerate(watches):
        found[chart].rows, found[chart].samples = rows, counts[chart] * (2 if kind == NOISE else 1)  # It has one side.


@allocating
def _range(lows: Floats, highs: Floats, kind: int, found: Records) -> tuple[float, float]:
    """Fill in the first of `found` from the blocks' extremes. Return the middle of its moves, and its usual peak."""
    middle, one = np.sort(lows + highs)[BLOCKS // 2] / 2 if kind == LEVEL else 0.0, found[0]
    one.median = np.sort(np.maximum(highs - middle, middle - lows))[BLOCKS // 2]
    lows.sort()
    highs.sort()
    low, high, lowest, highest = lows[1], highs[-2], lows[0], highs[-1]
    if kind != LEVEL:
        high, highest = (max(high, -low), max(highest, -lowest)) if kind == STEP else (high, highest)
        low, lowest = -high, -highest
    one.lowest, one.highest = one.centre + lowest, one.centre + highest
    one.centre, one.usual = one.centre + (low + high) / 2, (high - low) / 2
    return (low + high) / 2, one.usual
