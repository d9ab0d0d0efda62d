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

from monitor.arrays import Floats, Records, compiled, inlined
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


# A reference's charts stand together, the quickest first. OWN comes last, because it looks to RECENT.
CHARTS = (
    *(Chart(reference, LEVEL, 32) for reference in range(BASELINE, REFERENCES)),
    *_charts_of(RECENT),
    *_charts_of(OWN),
)
TABLE = np.array(CHARTS)
REFERENCE_OF, WATCHES, ROWS, _ = TABLE.T.copy()  # numba caches only kernels whose arrays are contiguous.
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
INPUT, CHANGE, AGE, ALARMED_ROWS = range(4)  # The lines of the scratch space.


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


def replayed(signals: Floats, centres: Floats) -> tuple[Floats, Records, Records]:
    """Run one sensor's charts afresh and without limits over [REFERENCES, rows].

    Return their moves as [CHARTS, rows], and the states and filters that they end in.
    """
    states, filters, moves = idle_charts(), new_filters(), np.empty((len(CHARTS), signals.shape[1]))
    states["centre"] = centres
    run(states, filters, signals, 0, 0.0, tuple(rules()), moves, np.empty((4, signals.shape[1])))
    return moves, states, filters


@compiled
def run(
    states: Records, filters: Records, signals: Floats, row: int, wait: float, given: Any, moves: Floats, work: Floats
) -> bool:
    """Take one sensor's charts through [REFERENCES, rows] from `row` on. Return whether one of them alarmed.

    That takes more than `wait` rows past a limit. `given` are the Rules as a plain tuple, which is quicker to pass.
    """
    rule, has_alarmed, has_values = Rules(*given), False, False
    for number in range(len(TABLE)):
        chart = Chart(TABLE[number, 0], TABLE[number, 1], TABLE[number, 2], TABLE[number, 3])
        if number == 0 or chart.reference != TABLE[number - 1, 0]:
            has_values = _despike(filters[chart.reference], signals[chart.reference], rule.long_gap, work)
        states[number].limit_ratio = 0
        for place in range(moves.shape[1]):
            moves[number, place] = np.nan
        if has_values:
            rows = rule.baseline_wait if chart.reference >= BASELINE else wait
            is_linked = chart.reference == OWN and filters[RECENT].gap < rule.long_gap
            _follow(states[number], chart, number, row, rows, rule, moves, work, is_linked)
            has_alarmed |= states[number].limit_ratio != 0
    return has_alarmed


@inlined
def _despike(recent: Any, signal: Floats, long_gap: float, work: Floats) -> bool:
    """Fill the scratch space with the median of five rows, and a change that no step or short spike can raise."""
    has_values = False
    for place, value in enumerate(signal):
        work[AGE, place], work[ALARMED_ROWS, place] = 0, np.inf
        if math.isnan(value):
            recent.gap += 1
            continue
        if recent.gap >= long_gap:  # What a signal did during a gap is no step.
            recent.last[0] = recent.last[1] = recent.last[2] = recent.last[3] = value
            recent.age = 0
        a, b, c, d = recent.last[0], recent.last[1], recent.last[2], recent.last[3]
        recent.last[0], recent.last[1], recent.last[2], recent.last[3] = value, a, b, c
        recent.gap, recent.age, has_values = 0, recent.age + 1, True
        low, high = max(min(a, b), min(c, d)), min(max(a, b), max(c, d))  # The middle two of those four.
        work[INPUT, place] = max(min(low, high), min(max(low, high), value))
        work[CHANGE, place], work[AGE, place] = min(abs(value - a), abs(c - d)), recent.age
    return has_values


@inlined
def _follow(
    state: Any,
    chart: Chart,
    number: int,
    first: int,
    wait: float,
    rule: Rules,
    moves: Floats,
    work: Floats,
    is_linked: bool,
) -> None:
    """A chart rests while a quicker one is past its limit. So it stays clean, and is calm when the fault is over."""
    witness, is_noise = WITNESS[number], chart.watches == NOISE
    for place in range(moves.shape[1]):
        age, value, row = work[AGE, place], work[CHANGE if is_noise else INPUT, place], first + place
        if age == 0 or work[ALARMED_ROWS, place] < chart.rows:
            continue
        if age == 1:
            state.mean, state.over, state.calm_at = state.centre, 0, row - 1
            state.slower = value if chart.watches == STEP else 0
        if chart.reference >= BASELINE:  # It has no quicker chart, and a short, large fault would linger in it.
            value = min(max(value, state.centre - 2 * state.below), state.centre + 2 * state.above)
        state.mean += (value - state.mean) * (1 / (min(age, chart.rows) if chart.watches == STEP else chart.rows))
        if chart.watches == STEP and state.over > max(chart.slower_rows, 3 * 4) + wait:
            state.slower, state.over = state.mean, 0  # The step has been told. Whether it lasts is the level's matter.
        move = moves[number, place] = state.mean - state.slower - state.centre
        # Where a partner lacks a row or two, the residual has the benefit of the doubt.
        is_explained = is_linked and not abs(moves[witness, place]) >= rule.explained * abs(move)
        _judge(state, max(move, 0.0) if is_noise else move, is_explained, row, wait, rule)
        if state.over and not is_noise:
            work[ALARMED_ROWS, place] = chart.rows
        elif chart.watches == STEP:
            state.slower += (value - state.slower) * (1 / min(age, chart.slower_rows))


@inlined
def _judge(state: Any, move: float, is_explained: bool, row: int, wait: float, rule: Rules) -> None:
    limit = state.above if move > 0 else state.below
    if is_explained:
        state.explained, move = abs(move) / limit if abs(move) > state.explained * limit else state.explained, 0.0
    elif abs(move) > state.peak * limit:
        state.peak = abs(move) / limit
    if not abs(move) > (rule.deadband if state.over > wait else 1) * limit:
        state.over, state.calm_at = 0, state.calm_at if abs(move) > rule.deadband / 2 * limit else row
        return
    state.over += 1
    if state.over > wait and abs(move) > abs(state.limit_ratio) * limit:
        state.limit_ratio, state.expected = move / limit, state.centre + state.slower
        state.onset = state.calm_at + 1 - MEDIAN_LAG
