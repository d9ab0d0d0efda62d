"""What one sensor of a case read, beside what was expected of it."""

import math
from dataclasses import dataclass

import numpy as np

from monitor.arrays import Floats, Ints
from monitor.incidents import tuning
from monitor.incidents.cases.case import Member
from monitor.incidents.history import History
from monitor.incidents.incident import Kind
from monitor.incidents.normal.expectation import band_chart, not_below_zero
from monitor.incidents.normal.learning import Normal
from monitor.incidents.normal.model import partners_of
from monitor.incidents.scoring.charts import CHARTS, LEVEL, MEDIAN_LAG, NOISE, OWN, RECENT, REFERENCES, Chart, replayed
from monitor.incidents.scoring.finding import WELL, Excursion
from monitor.incidents.scoring.health import IS_STUCK, SENSOR_FAULTS

LEAD_IN_ROWS = 100


@dataclass(frozen=True)
class Comparison:
    """`lines` are those of a Trace, for `rows` of the history. `quoted` is the place of the row that shows it best.

    `figures` are its reading, expected value, low and high. `deviation` is in the signal's usual peaks. It was off
    from row `onset` up to `end`.
    """

    kind: Kind
    partners: list[int]
    averaged: int
    rows: Ints
    lines: Floats
    quoted: int
    figures: tuple[float, ...]
    deviation: float
    latest: float
    onset: int
    end: int


def compare(member: Member, history: History, normal: Normal) -> Comparison:
    sensor, end = member.sensor, history.seen
    onset = min(max(member.onset, history.oldest), end - 1)
    first = max(onset - max(LEAD_IN_ROWS, (end - onset) // 3), history.oldest)
    rows, since, readings = np.arange(first, end), onset - first, history.between([sensor], first, end)[0]
    if member.stuck:  # The history has gaps for those rows.
        readings[(member.stuck[1] <= rows) & (rows < member.stuck[2])] = member.stuck[0]
    excursion = member.excursion if member.excursion and member.sensor_fault == WELL else _band(sensor, normal)
    chart, below, above = excursion.chart, excursion.below, excursion.above
    model = normal.models[sensor, chart.reference, ...]
    expected, averaged = normal.expected(model, first, end), chart.rows
    if chart.watches == NOISE:
        expected += _smoothed(readings - expected, 4)
        # Two readings that differ by the limit can each be as little as half of it from their mean.
        limit, furthest = excursion.expected + above, np.nanmax(np.abs(readings - expected)[since:], initial=0)
        average, averaged = readings, 1
        below = above = limit if furthest > limit else limit / 2
    else:
        expected += excursion.expected
        average = expected + _smoothed(readings - expected, averaged)
    errors, lines = readings - expected, np.array([readings, average, expected, expected - below, expected + above])
    lines[np.isinf(lines)] = np.nan
    lines[3] = not_below_zero(lines[3], expected, history.values[sensor])

    if member.sensor_fault != WELL:
        kind, quoted, end = SENSOR_FAULTS[member.sensor_fault], since, member.active_at
        figures = (readings[since] if member.sensor_fault == IS_STUCK else math.nan, *lines[2:, since])
    else:
        excesses = np.maximum(errors - above, -errors - below)
        last = len(rows) - 1 - int(np.argmax(excesses[::-1] > 0))
        since = min(since, last)  # An average can pass its limit after the readings that took it there.
        quoted, end = since + _typical(excesses[since:]), min(member.active_at, first + last + 1)
        kind = _shape(errors[: last + 1], readings[: last + 1], since, chart)
        figures = (readings[quoted], *lines[2:, quoted])
    usual = normal.charts["usual"][sensor, band_chart(chart.reference != OWN)]
    deviation = abs(errors[quoted]) / usual if 0 < usual < math.inf and member.sensor_fault == WELL else math.nan
    latest = float(np.median(np.nan_to_num(errors[since:][-max(chart.rows, tuning.SPELL_ROWS) :])))
    return Comparison(
        kind, partners_of(model), averaged, rows, lines, quoted, figures, deviation, latest, first + since, end
    )


def _band(sensor: int, normal: Normal) -> Excursion:
    number = band_chart(bool(partners_of(normal.models[sensor, RECENT])))
    centre, below, above = normal.charts[["centre", "below", "above"]][sensor, number].tolist()
    return Excursion(number, 0.0, centre if above < math.inf else math.nan, below, above)


def _smoothed(errors: Floats, rows: int) -> Floats:
    """As a level chart sees them, without the lag of its median."""
    signals, present = np.full((REFERENCES, len(errors)), np.nan), errors[~np.isnan(errors)]
    number = min((n for n, one in enumerate(CHARTS) if one.watches == LEVEL), key=lambda n: abs(CHARTS[n].rows - rows))
    start = present[0] if len(present) else 0
    signals[CHARTS[number].reference] = errors - start
    means = start + replayed(signals, np.zeros(len(CHARTS)))[number]
    return np.asarray(means[np.minimum(np.arange(len(means)) + MEDIAN_LAG, len(means) - 1)])


def _typical(excesses: Floats) -> int:
    """Of the rows outside the band, one that is further out than most, but not the worst, which may be a spike."""
    known = np.nan_to_num(excesses, nan=-np.inf)
    outside = max(int(np.count_nonzero(known > 0)), 1)
    return int(np.argsort(-known, kind="stable")[outside // 4])


def _shape(errors: Floats, readings: Floats, since: int, chart: Chart) -> Kind:
    """A change that is half done within SPELL_ROWS is a step, and a slower one a drift.

    The rows before `since` count for that, because a drift is under way before its onset can be seen.
    """
    is_known, span = ~np.isnan(errors), tuning.SPELL_ROWS
    off, read = errors[since:][is_known[since:]], readings[since:][is_known[since:]]
    # It is the readings that must be restless. An expected value that jumps makes no sensor noisy.
    restless = min(np.median(np.abs(np.diff(one))) for one in (off, read)) if len(off) >= span else 0
    is_scattered = restless and restless > np.median(np.abs(off)) > 2 * abs(np.median(off))
    if is_scattered or (chart.watches == NOISE and chart.reference == OWN):
        return "noisy"
    if chart.reference != OWN:
        return "broke"
    course = np.append(np.zeros(2 * span), errors[is_known]) * np.sign(off.sum())  # So its way back is no step.
    sums = np.convolve(course, np.ones(span), "valid")
    return "step" if (sums[span:] - sums[:-span]).max() >= sums.max() / 2 else "drift"
