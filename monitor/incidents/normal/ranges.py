"""How far each chart goes on normal rows: its centre, its record and its usual peak, and how often it swings."""

import math

import numpy as np

from monitor.arrays import Floats, Ints, Records, allocating, compiled, inlined
from monitor.incidents import tuning
from monitor.incidents.normal.texture import side_of
from monitor.incidents.scoring.charts import COUNTS, FIRSTS, LANES, LEVEL, NOISE, STEP, WATCHES, replay
from monitor.measures.threads import in_parts

BLOCKS = 16
LOW, HIGH, NEAR, SIDE, SWINGS = range(0, 5 * LANES, LANES)  # In one table, as for `replay`.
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
    lows, highs, table, end = np.empty((LANES, BLOCKS)), np.empty((LANES, BLOCKS)), np.zeros(SWINGS + LANES), 0
    for block in range(BLOCKS):
        first, count = end, (block + 1) * rows // BLOCKS - block * rows // BLOCKS
        while count:
            count, end = count - (not math.isnan(moves[end, 0])), end + 1
        for lane in range(len(watches)):
            lows[lane, block], highs[lane, block] = _extremes(moves[first:end], lane)
    for lane, kind in enumerate(watches):
        middle, usual = _range(lows[lane], highs[lane], kind, found[lane:])
        table[LOW + lane] = -math.inf if kind == NOISE else middle - 0.3 * usual
        table[HIGH + lane] = middle + 0.3 * usual
        table[NEAR + lane] = 0 if kind == LEVEL else table[HIGH + lane] / 3
    _count_swings(moves, table)
    for lane, kind in enumerate(watches):
        sides = 1 if kind == NOISE else 2
        found[lane].rows, found[lane].samples = rows, table[SWINGS + lane] * 2 / sides


@inlined
def _extremes(moves: Floats, lane: int) -> tuple[float, float]:
    low, high = math.inf, -math.inf
    for row in range(len(moves)):
        move = moves[row, lane]
        low, high = move if move < low else low, move if move > high else high
    return low, high


@compiled
def _count_swings(moves: Floats, table: Floats) -> None:
    for row in range(len(moves)):
        for lane in range(moves.shape[1]):
            earlier = table[SIDE + lane]
            side = side_of(moves[row, lane], earlier, table[LOW + lane], table[HIGH + lane], table[NEAR + lane])
            table[SIDE + lane] = side
            table[SWINGS + lane] += abs(side) if side != earlier else 0.0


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
