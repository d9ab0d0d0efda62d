"""The control charts that watch a signal. Each sensor has two signals: its own value, and its residual.

| Chart | Watches |
|---|---|
| STEP + scale | An EWMA of the signal against a slower one, its reference |
| LEVEL + scale | The same EWMA against its usual level |
| NOISE + scale | An EWMA of the change from row to row |
| DRIFT | The slowest EWMA against a range that may only widen slowly |
"""

from typing import Any

import numpy as np

from monitor.arrays import inlined

Charts = Any  # A record of CHARTS.

OWN, RESIDUAL = 0, 1
MEAN_ROWS = (1, 4, 16, 64)
REFERENCE_ROWS = (3, 28, 112, 448)
NOISE_ROWS = (12, 48)
SCALES = len(MEAN_ROWS)
STEP, LEVEL, NOISE, DRIFT, COUNT = 0, SCALES, 2 * SCALES, 2 * SCALES + 2, 2 * SCALES + 3
ROWS = np.array([*MEAN_ROWS, *MEAN_ROWS, *NOISE_ROWS, MEAN_ROWS[-1]])
BELOW, ABOVE = 0, 1

CHARTS = np.dtype(
    [
        ("last", "<f8", 4),  # The newest first.
        ("gap", "<i8"),  # The rows of the latest gap,
        ("since", "<i8"),  # and those since.
        ("mean", "<f8", SCALES),
        ("reference", "<f8", SCALES),
        ("noise", "<f8", len(NOISE_ROWS)),
        ("centre", "<f8", COUNT),
        # Distances BELOW and ABOVE the centre. The limit of a chart that is not in use is infinite.
        ("usual", "<f8", (COUNT, 2)),
        ("limit", "<f8", (COUNT, 2)),
        ("span", "<f8", COUNT),  # The usual distance on the further side, without any lone event.
        ("over", "<i8", COUNT),  # For how many rows the chart has been past its limit.
        ("calm_at", "<i8", COUNT),  # The last row at which it was near its centre.
    ]
)


@inlined
def skip(charts: Charts) -> None:
    """Count a row without a value."""
    charts.gap, charts.since = 1 if charts.since else charts.gap + 1, 0


@inlined
def despiked(charts: Charts, value: float) -> tuple[float, float]:
    """Take in a value. Return the median of the last five, and a change that no step or short spike can raise."""
    a, b, c, d = charts.last[0], charts.last[1], charts.last[2], charts.last[3]
    charts.last[0], charts.last[1], charts.last[2], charts.last[3] = value, a, b, c
    charts.since += 1
    low, high = max(min(a, b), min(c, d)), min(max(a, b), max(c, d))  # The middle two of those four.
    return max(min(low, high), min(max(low, high), value)), min(abs(value - a), abs(c - d))


@inlined
def restart(charts: Charts, value: float) -> None:
    """Go on as if the last rows had all been `value`, with no chart past its limit."""
    charts.last[0] = charts.last[1] = charts.last[2] = charts.last[3] = value
    for chart in range(COUNT):
        charts.over[chart] = 0


@inlined
def smooth(charts: Charts, scale: int, value: float) -> None:
    """The reference stands still while the signal is past the limit around it."""
    charts.mean[scale] += (value - charts.mean[scale]) * (1 / MEAN_ROWS[scale])
    if not charts.over[STEP + scale]:
        charts.reference[scale] += (value - charts.reference[scale]) * (1 / REFERENCE_ROWS[scale])


@inlined
def smooth_noise(charts: Charts, scale: int, change: float) -> None:
    charts.noise[scale] += (change - charts.noise[scale]) * (1 / NOISE_ROWS[scale])


@inlined
def step(charts: Charts, scale: int) -> float:
    """What a signal did during a gap is no step, so this is 0 until the reference has caught up."""
    is_known = charts.since > min(charts.gap, 3 * REFERENCE_ROWS[scale])
    return float(charts.mean[scale] - charts.reference[scale]) if is_known else 0.0
