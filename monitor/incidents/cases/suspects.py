"""What one sensor of an incident read, beside what was expected of it."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from monitor.arrays import Floats, Ints, allocating
from monitor.incidents.cases.case import Member
from monitor.incidents.findings.finding import WELL, Excursion
from monitor.incidents.findings.health import IS_STUCK, SENSOR_FAULTS
from monitor.incidents.history import History
from monitor.incidents.incident import Kind
from monitor.incidents.normal.charts import DRIFT, LEVEL, NOISE, OWN, REFERENCE_ROWS, RESIDUAL, ROWS
from monitor.incidents.normal.learning import Normal

LEAD_IN_ROWS = 100
STEP_ROWS = 8  # A change that is half done within so many rows is a step, and a slower one a drift.


@dataclass(frozen=True)
class Comparison:
    """`lines` are those of a Trace, for `rows` of the history. `quoted` is the place of the row that shows it best.

    `figures` are its reading, expected value, low and high. `deviation` is in the signal's usual peaks. It was off
    from row `onset` up to `end`.
    """

    kind: Kind
    by_partners: bool
    averaged: int
    rows: Ints
    lines: Floats
    quoted: int
    figures: tuple[float, ...]
    deviation: float
    onset: int
    end: int


def compare(member: Member, history: History, normal: Normal) -> Comparison:
    """By its partners where it has left them, since that tells more than its own past does."""
    sensor, end = member.sensor, history.seen
    onset = min(max(member.onset, history.oldest), end - 1)
    first = max(onset - max(LEAD_IN_ROWS, (end - onset) // 3), history.oldest)
    rows, since = np.arange(first, end), onset - first
    readings = history.between([sensor], first, end)[0]
    excursion = max(member.excursions, key=lambda one: one.signal, default=None)
    if excursion is None or member.sensor_fault != WELL:
        excursion = _level_band(sensor, normal)
    by_partners = excursion.signal == RESIDUAL
    predicted = normal.expected(history, sensor, first, end) if by_partners else np.zeros(len(rows))
    if excursion.chart < LEVEL:
        excursion = _from_before_step(excursion, readings - predicted, since)
    is_noise_chart = NOISE <= excursion.chart < DRIFT
    expected = predicted + (_ewma(readings - predicted, ROWS[NOISE]) if is_noise_chart else excursion.reference)
    errors, averaged, below, above = readings - expected, int(ROWS[excursion.chart]), excursion.below, excursion.above
    if is_noise_chart:
        # Two readings that differ by the limit can each be as little as half of it from their mean.
        limit = excursion.reference + excursion.above
        averaged, below = 1, limit if (np.abs(errors[since:]) > limit).any() else limit / 2
        above = below
    average = readings if is_noise_chart else expected + _ewma(_despiked(errors), averaged)
    lines = np.array([readings, average, expected, expected - below, expected + above])
    lines[np.isinf(lines)] = np.nan

    if member.sensor_fault != WELL:
        kind, quoted, end = SENSOR_FAULTS[member.sensor_fault], since, member.active_at
        figures = (readings[since] if member.sensor_fault == IS_STUCK else math.nan, *lines[2:, since])
    else:
        excesses = np.maximum(errors - above, -errors - below)
        last = len(rows) - 1 - int(np.argmax(excesses[::-1] > 0))
        since = min(since, last)  # An average can pass its limit after the readings that took it there.
        quoted, end = since + _typical(excesses[since:]), min(member.active_at, first + last + 1)
        kind = "noisy" if is_noise_chart else _shape(errors[since : last + 1], by_partners)
        figures = (readings[quoted], *lines[2:, quoted])
    usual = normal.charts["usual"][sensor, excursion.signal, LEVEL].mean()
    deviation = abs(errors[quoted]) / usual if usual > 0 and member.sensor_fault == WELL else math.nan
    return Comparison(kind, by_partners, averaged, rows, lines, quoted, figures, deviation, first + since, end)


def _level_band(sensor: int, normal: Normal) -> Excursion:
    signal = RESIDUAL if normal.partners(sensor) else OWN
    charts = normal.charts[sensor, signal]
    centre = charts["centre"][LEVEL] if charts["usual"].any() else math.nan
    return Excursion(signal, LEVEL, 0.0, centre, *charts["limit"][LEVEL])


def _from_before_step(excursion: Excursion, signal: Floats, since: int) -> Excursion:
    """A step chart's reference takes in some of the step. Give the level before it, and the step that it takes."""
    rows = REFERENCE_ROWS[excursion.chart]
    before, wider = np.sort(signal[:since][~np.isnan(signal[:since])][-max(rows, STEP_ROWS) :]), rows / (rows - 1)
    if not len(before):
        return excursion
    level, limit = before[len(before) // 2], wider * excursion.above
    is_shown = (np.abs(signal[since:] - level) > limit).any()
    return replace(excursion, reference=level, below=limit, above=limit) if is_shown else excursion


def _despiked(values: Floats) -> Floats:
    """The median of five rows, as the charts see them, with gaps near a gap."""
    return np.asarray(np.median(sliding_window_view(np.pad(values, 2, "edge"), 5), axis=1))


def _typical(excesses: Floats) -> int:
    """Of the rows outside the band, one that is further out than most, but not the worst, which may be a spike."""
    known = np.nan_to_num(excesses, nan=-np.inf)
    outside = max(int(np.count_nonzero(known > 0)), 1)
    return int(np.argsort(-known, kind="stable")[outside // 4])


def _shape(errors: Floats, by_partners: bool) -> Kind:
    errors = errors[~np.isnan(errors)]
    sizes = np.abs(errors)
    if len(errors) >= STEP_ROWS and np.median(np.abs(np.diff(errors))) > np.median(sizes) > 2 * abs(np.median(errors)):
        return "noisy"
    if by_partners:
        return "broke"
    spans = np.abs(errors[STEP_ROWS:] - errors[:-STEP_ROWS])
    return (
        "step" if max(spans.max(initial=0), sizes[:STEP_ROWS].max(initial=0)) >= sizes.max(initial=0) / 2 else "drift"
    )


@allocating
def _ewma(values: Floats, rows: int) -> Floats:
    found, mean, count = np.empty_like(values), 0.0, 0
    for place, value in enumerate(values):
        if not math.isnan(value):
            count += 1
            mean += (value - mean) / min(count, rows)
        found[place] = value if math.isnan(value) else mean
    return found
