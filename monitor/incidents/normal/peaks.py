"""How far each chart went in normal rows, and how many independent samples stand behind that."""

import math
from dataclasses import dataclass

import numpy as np

from monitor.arrays import Floats, Ints, Records, allocating, compiled, inlined
from monitor.incidents.normal.charts import (
    COUNT,
    DRIFT,
    LEVEL,
    MEAN_ROWS,
    NOISE,
    NOISE_ROWS,
    SCALES,
    STEP,
    despiked,
    restart,
    skip,
    smooth,
    smooth_noise,
    step,
)

BLOCKS = 16
LEAST_ROWS = 2 * BLOCKS
USUAL_BLOCKS = 2  # The usual peak is the mean of so many of the blocks' highest.
SAMPLED = 100
SWING = 0.3  # Of the usual peak.


@dataclass(frozen=True)
class Peaks:
    """Each is [signals, COUNT], and those with a further axis are the distances BELOW and ABOVE the centre.

    `median` is the middle one of the blocks' peaks, on either side. `newest` is the furthest that the chart went in
    the rows that no earlier learning saw.
    """

    rows: Ints
    centre: Floats
    usual: Floats
    median: Floats
    newest: Floats
    swings: Ints


def peaks(signals: Floats, charts: Records, learnt: int, new: Ints) -> Peaks:
    """Of the first `learnt` rows of each signal, whose last `new` are new. The `charts` are left as after all rows."""
    series, present = np.zeros((len(signals), COUNT, signals.shape[1])), ~np.isnan(signals[:, :learnt])
    run(signals, charts, series)
    rows, old = present.sum(axis=1), (present * (np.arange(learnt) < learnt - new[:, None])).sum(axis=1)
    sampled = (np.arange(SAMPLED) * rows[:, None] // SAMPLED)[:, None]
    centre = np.sort(np.take_along_axis(series, sampled, axis=2), axis=2)[..., SAMPLED // 2]
    centre[:, STEP : STEP + SCALES] = 0
    blocks = _block_peaks(series, centre, rows, old)
    blocks[:, STEP : STEP + SCALES] = blocks[:, STEP : STEP + SCALES].max(axis=2, keepdims=True)
    usual = np.sort(blocks[..., :BLOCKS], axis=3)[..., -USUAL_BLOCKS:].clip(0).mean(axis=3)
    median = np.median(blocks[..., :BLOCKS].max(axis=2), axis=2)
    counted = _all_swings(series, centre, SWING * usual, rows)
    return Peaks(rows, centre, usual, median, blocks[..., BLOCKS], counted)


@compiled
def run(signals: Floats, all_charts: Records, series: Floats) -> None:
    """Start the charts afresh, and write what they show into [signals, COUNT, rows], leaving out the gaps."""
    for number, signal in enumerate(signals):
        charts, out, place = all_charts[number], series[number], 0
        _start(all_charts[number : number + 1], signal)
        for value in signal:
            if math.isnan(value):
                skip(charts)
                continue
            median, change = despiked(charts, value)
            for scale in range(SCALES):
                smooth(charts, scale, median)
                out[STEP + scale, place], out[LEVEL + scale, place] = step(charts, scale), charts.mean[scale]
            for scale in range(len(NOISE_ROWS)):
                smooth_noise(charts, scale, change)
                out[NOISE + scale, place] = charts.noise[scale]
            out[DRIFT, place] = charts.mean[SCALES - 1]
            place += 1


@inlined
def _start(one: Records, signal: Floats) -> None:
    """From the means of the first rows, so that the start is no step."""
    charts, count, total, changes, first = one[0], -4, 0.0, 0.0, 0.0
    for value in signal:
        if not math.isnan(value):
            median, change = despiked(charts, value)
            count += 1
            if count < 1:
                continue
            total, changes = total + median, changes + change
            if count == 1:
                first = median
            for scale in range(SCALES):
                if count <= 2 * MEAN_ROWS[scale]:
                    charts.mean[scale] = total / count
                if count <= 4 * MEAN_ROWS[scale]:
                    charts.reference[scale] = total / count
            charts.noise[0] = charts.noise[1] = changes / count
            if count == 4 * MEAN_ROWS[-1]:
                break
    restart(charts, first)
    charts.gap = charts.since = 0


@allocating
def _block_peaks(series: Floats, centre: Floats, rows: Ints, old: Ints) -> Floats:
    """[signals, COUNT, 2, BLOCKS + 1]. The last block is of the rows after the `old` ones."""
    found = np.empty((len(series), COUNT, 2, BLOCKS + 1))
    for signal in range(len(series)):
        for chart in range(COUNT):
            for block in range(BLOCKS + 1):
                first = block * rows[signal] // BLOCKS if block < BLOCKS else old[signal]
                low, high = math.inf, -math.inf
                for value in series[signal, chart, first : min(block + 1, BLOCKS) * rows[signal] // BLOCKS]:
                    low, high = min(low, value), max(high, value)
                found[signal, chart, 0, block] = centre[signal, chart] - low
                found[signal, chart, 1, block] = high - centre[signal, chart]
    return found


@allocating
def _all_swings(series: Floats, centre: Floats, sizes: Floats, rows: Ints) -> Ints:
    found = np.zeros((len(series), COUNT), np.int64)
    for signal in range(len(series)):
        for chart in range(COUNT):
            low, high = centre[signal, chart] - sizes[signal, chart, 0], centre[signal, chart] + sizes[signal, chart, 1]
            found[signal, chart] = swings(series[signal, chart, : rows[signal]], low, high, chart < LEVEL)
    return found


@compiled
def swings(values: Floats, low: float, high: float, returns_count: bool) -> int:
    """How often the values pass from below `low` to above `high` or back: about their number of independent samples.

    With `returns_count`, leaving again on the same side after a return to 0 is a swing too.

    >>> swings(np.sin(np.linspace(0, 10 * np.pi, 5000)), -0.3, 0.3, False)
    10
    """
    side = count = 0
    for value in values:
        now = 1 if value > high else -1 if value < low else 0 if returns_count and 3 * abs(value) < high else side
        count += now != side and now != 0
        side = now
    return count


@compiled
def texture(values: Floats) -> tuple[int, float]:
    """How often the values turn, and their smallest change: infinite if they never change.

    A historian's straight line or held value has many rows, but no turn.

    >>> texture(np.array([1, 2, 3, 3, np.nan, 2.5, 4]))
    (2, 0.5)
    """
    turns, resolution, last, direction = 0, math.inf, math.nan, 0.0
    for value in values:
        change = value - last
        if abs(change) > 0:
            turns, resolution, direction = turns + (change * direction < 0), min(resolution, abs(change)), change
        last = last if math.isnan(value) else value
    return turns, resolution
