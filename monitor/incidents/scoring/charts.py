"""The control charts that watch each sensor.

A chart follows the sensor's distance from one reference, after a median of five rows has taken out short spikes. It is
an EWMA chart (Roberts 1959): mean += (x - mean) / rows. Its `move` is how far its statistic is from its centre.

| It watches for | Its statistic |
|---|---|
| LEVEL | The EWMA |
| STEP | The EWMA less a slower one, which stands still while the chart is past its limit |
| NOISE | The EWMA of the change from row to row. Only a rise counts |

Charts only score. Their limits come from `normal/limits.py`, and what to say is decided in `cases/`.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from monitor.arrays import Floats, Records, allocating, compiled, inlined
from monitor.incidents import tuning

# References: the sensor's own past, its partners by recent rows, and its partners by each of two baselines.
OWN, RECENT, BASELINE, REFERENCES = 0, 1, 2, 4
LEVEL, STEP, NOISE = range(3)
MEDIAN_LAG = 2


class Chart(NamedTuple):
    reference: int
    watches: int
    rows: int
    slower_rows: int = 0

    @property
    def name(self) -> str:
        reference = ("own", "residual", "baseline", "oldest baseline")[self.reference]
        return f"{reference} {('level', 'step', 'noise')[self.watches]} {self.rows}"


def _charts_of(reference: int) -> list[Chart]:
    return [
        Chart(reference, STEP, 1, 3),
        Chart(reference, LEVEL, 1),
        Chart(reference, STEP, 4, 28),
        Chart(reference, LEVEL, 4),
        Chart(reference, STEP, 16, 112),
        Chart(reference, LEVEL, 16),
        Chart(reference, NOISE, 16),
        Chart(reference, STEP, 64, 448),
        Chart(reference, LEVEL, 64),
        Chart(reference, NOISE, 64),
    ]


# A reference's charts stand together, the quickest first.
CHARTS = (
    *(Chart(reference, LEVEL, 32) for reference in range(BASELINE, REFERENCES)),
    *_charts_of(RECENT),
    *_charts_of(OWN),
)
REFERENCE_OF, WATCHES, ROWS, SLOWER_ROWS = np.array(CHARTS).T.copy()  # numba caches only contiguous arrays.
WEIGHTS, SLOWER_WEIGHTS = 1 / ROWS, (WATCHES == STEP) / SLOWER_ROWS.clip(1)
FIRSTS = np.unique(REFERENCE_OF, return_index=True)[1]
COUNTS = np.bincount(REFERENCE_OF)
LANES, LANE_OF = 16 * math.ceil(COUNTS.max() / 16), np.arange(len(CHARTS)) - FIRSTS[REFERENCE_OF]  # Whole vectors.
# The chart that shows how much of an own move the partners leave unexplained.
WITNESS = np.array([CHARTS.index(one._replace(reference=RECENT)) if one.reference == OWN else -1 for one in CHARTS])

FILTER = np.dtype([("last", "<f8", 4), ("gap", "<i8"), ("age", "<i8")])  # `age` counts rows since a long gap.
STATE = np.dtype(
    [
        ("centre", "<f8"),
        ("usual", "<f8"),  # Half of its usual range.
        ("below", "<f8"),  # Its limits, as distances from the centre. They are infinite while it is not in use.
        ("above", "<f8"),
        ("mean", "<f8"),
        ("slower", "<f8"),
        ("over", "<i8"),  # For how many rows it has been past a limit,
        ("calm_at", "<i8"),  # and the last row at which it was near its centre.
        # Where it alarmed most in the last call: its move in limits, or 0, what it expected, and since when it was off.
        ("limit_ratio", "<f8"),
        ("expected", "<f8"),
        ("onset", "<i8"),
        # Its furthest move in limits since these were cleared, and the furthest that the partners explained.
        ("peak", "<f8"),
        ("explained", "<f8"),
    ]
)
# Where a replay's lanes begin. In one table, the compiler sees that they do not overlap.
CENTRES, KINDS, QUICK, SLOW, MEANS, SLOWERS = range(0, 6 * LANES, LANES)
# The lines of the scratch space. The last has the rows of the slowest chart that need not rest.
INPUT, CHANGE, NEWEST, SLOWEST = range(4)


class Rules(NamedTuple):
    """The constants that the compiled code needs. It would not notice a change in `tuning`."""

    doubt: float
    explained: float
    deadband: float
    long_gap: float
    baseline_wait: float


def rules() -> Rules:
    waits = float(tuning.SPELL_ROWS), float(tuning.PROBATION_ROWS)
    return Rules(tuning.DOUBT, tuning.EXPLAINED, tuning.DEADBAND, *waits)


def idle_charts(*shape: int) -> Records:
    states = np.zeros((*shape, len(CHARTS)), STATE)
    states["usual"] = states["below"] = states["above"] = np.inf
    return states


def new_filters(*shape: int) -> Records:
    filters = np.zeros((*shape, REFERENCES), FILTER)
    filters["gap"] = tuning.SPELL_ROWS
    return filters


def replayed(signals: Floats, centres: Floats) -> Floats:
    """[CHARTS, rows]: the moves of one sensor's charts, afresh and without limits, over [REFERENCES, rows]."""
    states, filters, moves = idle_charts(), new_filters(), np.empty((REFERENCES, signals.shape[1], LANES))
    states["centre"] = centres
    for reference, signal in enumerate(signals):
        replay(states, filters, reference, signal, float(tuning.SPELL_ROWS), moves[reference])
    return moves[REFERENCE_OF, :, LANE_OF]


@allocating
def replay(states: Records, filters: Records, reference: int, signal: Floats, long_gap: float, moves: Floats) -> None:
    """The same into [rows, LANES] for the charts of one reference, whose `states` and `filters` are taken along.

    Without limits no chart rests, so all take a row at once, in vector lanes.
    """
    first, count, table = FIRSTS[reference], COUNTS[reference], np.zeros(SLOWERS + LANES)
    for lane, chart in enumerate(range(first, first + count)):
        table[CENTRES + lane], table[KINDS + lane] = states[chart].centre, WATCHES[chart]
        table[QUICK + lane], table[SLOW + lane] = WEIGHTS[chart], SLOWER_WEIGHTS[chart]
    for row, reading in enumerate(signal):
        level, change = _despiked(filters[reference], reading, long_gap)
        newest = 1 / filters[reference].age
        if math.isnan(reading):
            for lane in range(LANES):
                moves[row, lane] = np.nan
            continue
        for lane in range(LANES if newest == 1 else 0):
            table[MEANS + lane], table[SLOWERS + lane] = _start(table[KINDS + lane], table[CENTRES + lane], level)
        for lane in range(moves.shape[1]):
            watches, slower = table[KINDS + lane], table[SLOWERS + lane]
            value = change if watches == NOISE else level
            table[MEANS + lane] = mean = _averaged(table[MEANS + lane], value, table[QUICK + lane], newest, watches)
            moves[row, lane] = mean - slower - table[CENTRES + lane]
            table[SLOWERS + lane] = _averaged(slower, value, table[SLOW + lane], newest, watches)
    for lane in range(count):
        states[first + lane].mean, states[first + lane].slower = table[MEANS + lane], table[SLOWERS + lane]


@compiled
def run(
    states: Records,
    filters: Records,
    signals: Floats,
    first: int,
    wait: float,
    rule: Rules,
    moves: Floats,
    work: Floats,
) -> bool:
    """Take one sensor's charts through [REFERENCES, rows] from row `first` on. Return whether one of them alarmed.

    That takes more than `wait` rows past a limit. `moves` is [CHARTS, rows], and like `work` only scratch space.
    """
    has_alarmed = False
    for reference in range(REFERENCES - 1, -1, -1):  # OWN comes last, because it looks to RECENT.
        recent, has_values = filters[reference], False
        for row, value in enumerate(signals[reference]):
            work[INPUT, row], work[CHANGE, row] = _despiked(recent, value, rule.long_gap)
            work[NEWEST, row], work[SLOWEST, row] = 1 / recent.age, 0 if math.isnan(value) else math.inf
            has_values |= not math.isnan(value)
        is_linked = reference == OWN and filters[RECENT].gap < rule.long_gap
        for number in range(FIRSTS[reference], FIRSTS[reference] + COUNTS[reference]):
            states[number].limit_ratio = 0
            for row in range(moves.shape[1]):
                moves[number, row] = np.nan
            if has_values:
                rows = rule.baseline_wait if reference >= BASELINE else wait
                _follow(states[number], number, first, rows, rule, moves, work, is_linked)
                has_alarmed |= states[number].limit_ratio != 0
    return has_alarmed


@inlined
def _despiked(recent: Any, value: float, long_gap: float) -> tuple[float, float]:
    """The median of five rows, and a change that no step or short spike can raise."""
    if math.isnan(value):
        recent.gap += 1
        return value, value
    if recent.gap >= long_gap:  # What a signal did during a gap is no step.
        recent.last[0] = recent.last[1] = recent.last[2] = recent.last[3] = value
        recent.age = 0
    a, b, c, d = recent.last[0], recent.last[1], recent.last[2], recent.last[3]
    recent.last[0], recent.last[1], recent.last[2], recent.last[3] = value, a, b, c
    recent.gap, recent.age = 0, recent.age + 1
    low, high = max(min(a, b), min(c, d)), min(max(a, b), max(c, d))  # The middle two of those four.
    return max(min(low, high), min(max(low, high), value)), min(abs(value - a), abs(c - d))


@inlined
def _start(watches: float, centre: float, level: float) -> tuple[float, float]:
    """A chart's two averages at first, and after a gap."""
    return centre, level if watches == STEP else 0.0


@inlined
def _averaged(mean: float, value: float, weight: float, newest: float, watches: float) -> float:
    """A step chart starts as a plain mean, in which the `newest` row has that share."""
    return mean + (value - mean) * max(weight, newest if watches == STEP else 0.0)


@inlined
def _follow(
    state: Any, number: int, first: int, wait: float, rule: Rules, moves: Floats, work: Floats, is_linked: bool
) -> None:
    """A chart rests while a quicker one is past its limit. So it stays clean, and is calm when the fault is over."""
    watches, rows, own, witness = WATCHES[number], ROWS[number], moves[number], moves[WITNESS[number]]
    values, newest, slowest = work[CHANGE if watches == NOISE else INPUT], work[NEWEST], work[SLOWEST]
    mean, slower, over, calm_at, centre = state.mean, state.slower, state.over, state.calm_at, state.centre
    per_below, per_above = 0.0 if watches == NOISE else -1 / state.below, 1 / state.above
    # A baseline has no quicker chart, and a short, large fault would linger in it.
    room = 2.0 if REFERENCE_OF[number] >= BASELINE else math.inf
    lowest, highest = centre - room * state.below, centre + room * state.above
    for row in range(len(own)):
        if rows > slowest[row]:
            continue
        value = min(max(values[row], lowest), highest)
        if newest[row] == 1:
            (mean, slower), over, calm_at = _start(watches, centre, value), 0, first + row - 1
        mean = _averaged(mean, value, WEIGHTS[number], newest[row], watches)
        if watches == STEP and over > max(SLOWER_ROWS[number], 3 * 4) + wait:
            slower, over = mean, 0  # The step has been told. Whether it lasts is the level's matter.
        move = own[row] = mean - slower - centre
        ratio = max(move * per_above, move * per_below)
        # Where a partner lacks a row or two, the residual has the benefit of the doubt.
        explained = ratio if is_linked > (abs(witness[row]) >= rule.explained * abs(move)) else 0.0
        ratio -= explained
        state.peak, state.explained = max(state.peak, ratio), max(state.explained, explained)
        if ratio > (rule.deadband if over > wait else 1):
            over, slowest[row] = over + 1, slowest[row] if watches == NOISE else rows
            if over > wait and ratio > abs(state.limit_ratio):
                state.limit_ratio, state.expected = math.copysign(ratio, move), centre + slower
                state.onset = calm_at + 1 - MEDIAN_LAG
        else:
            over, calm_at = 0, calm_at if 2 * ratio > rule.deadband else first + row
            slower = _averaged(slower, value, SLOWER_WEIGHTS[number], newest[row], watches)
    state.mean, state.slower, state.over, state.calm_at = mean, slower, over, calm_at
