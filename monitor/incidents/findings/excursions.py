"""Checking every new row against the control limits."""

import math
from typing import Any

import numpy as np

from monitor.arrays import Floats, Records, allocating, inlined
from monitor.incidents.findings.finding import Excursion, Finding
from monitor.incidents.history import History
from monitor.incidents.normal.charts import (
    ABOVE,
    BELOW,
    COUNT,
    DRIFT,
    LEVEL,
    MEAN_ROWS,
    NOISE,
    NOISE_ROWS,
    OWN,
    REFERENCE_ROWS,
    RESIDUAL,
    SCALES,
    STEP,
    Charts,
    despiked,
    restart,
    skip,
    smooth,
    smooth_noise,
    step,
)
from monitor.incidents.normal.learning import Normal
from monitor.incidents.normal.model import is_curved, predict

MEDIAN_LAG = 2
DEADBAND = 0.7  # A chart that is past its limit stays so until it is back within this share of it.
CALM = 0.35  # Of the limit. An excursion began when its chart was last within this.
EXPLAINED = 0.5  # A move is explained if the partners account for more than this share of it.
# No model is exact. Its residual may also take a share of the sensor's usual move, and more of an unusual one.
USUAL_ERROR, UNUSUAL_ERROR = 0.07, 0.3
# From this share of its usual range on, a curved model may be off by up to that share of the move.
EDGE, EDGE_ERROR = 0.6, 0.5
LEAST_HOLD = 12  # Rows for which a step's reference stands still, before the slower charts take over.
LONG_GAP = 8

WORST = np.dtype(
    [(name, "<f8") for name in ("limit_ratio", "step_ratio", "reference", "below", "above", "wait")]
    + [("chart", "<i8"), ("onset", "<i8")]
)


def excursions(normal: Normal, history: History, count: int, waits: Floats) -> list[Finding]:
    """Take in the last `count` rows. A chart must be past its limit for longer than its sensor's `waits`."""
    worst = np.zeros(normal.charts.shape, WORST)
    worst["wait"] = waits[:, None]
    if not _check(normal.charts, normal.models, history.values, history.seen - count, history.seen, worst):
        return []
    found = []
    for sensor in np.flatnonzero(worst["limit_ratio"].any(axis=1)).tolist():
        signals = worst[sensor]
        each = [
            Excursion(signal, chart, limit_ratio, reference, below, above)
            for signal, (limit_ratio, _, reference, below, above, _, chart, _) in enumerate(signals.tolist())
            if limit_ratio
        ]
        onset = int(signals["onset"][signals["limit_ratio"].argmax()])
        found.append(Finding(sensor, onset, each, float(signals["step_ratio"].max())))
    return found


@allocating
def _check(charts: Records, models: Records, ring: Floats, first: int, end: int, worst: Records) -> bool:
    is_any, moves = False, np.zeros((2, COUNT))
    for sensor in range(len(charts)):
        own, residual, place = charts[sensor, OWN], charts[sensor, RESIDUAL], first % ring.shape[1]
        has_curve = is_curved(models[sensor])
        for row in range(first, end):
            value = ring[sensor, place]
            expected, is_far = predict(models[sensor], ring, place)
            place = place + 1 if place + 1 < ring.shape[1] else 0
            error = value - expected
            for chart in range(COUNT):
                # Far outside what the model knows, the residual only tells whether the sensor went along.
                moves[RESIDUAL, chart] = error if is_far and not NOISE <= chart < DRIFT else np.nan
                moves[OWN, chart] = value
            error = np.nan if is_far else error - _doubt(own, value, expected) if has_curve else error
            is_any |= _watch(residual, own, RESIDUAL, error, row, moves, worst[sensor, RESIDUAL])
            is_any |= _watch(own, own, OWN, value, row, moves, worst[sensor, OWN])
    return is_any


@inlined
def _doubt(own: Charts, value: float, expected: float) -> float:
    """The part of an error that may be the model's. Near the edge of the known range, a curve is a guess."""
    move, own_move = expected - own.centre[LEVEL], value - own.centre[LEVEL]
    edge = (abs(move) / own.usual[LEVEL, ABOVE if move > 0 else BELOW] - EDGE) / (1 - EDGE)
    doubt = EDGE_ERROR * min(max(edge, 0), 1) * max(abs(move), own_move if move > 0 else -own_move)
    return float(min(max(value - expected, -doubt), doubt)) if edge > 0 else 0.0


@inlined
def _watch(charts: Charts, own: Charts, signal: int, value: float, row: int, moves: Floats, worst: Any) -> bool:
    """Quickest first. Slower charts rest while a quicker one is past its limit, so that they stay clean."""
    if math.isnan(value):
        skip(charts)
        return False
    if not charts.since and charts.gap >= LONG_GAP:
        _resume(charts, value, row)
    median, change = despiked(charts, value)
    for scale in range(SCALES):
        smooth(charts, scale, median)
        level = charts.mean[scale]
        if signal == RESIDUAL and _has_returned(charts, scale):
            charts.reference[scale] = level
        _judge(charts, own, signal, STEP + scale, step(charts, scale), row, moves, worst)
        _judge(charts, own, signal, LEVEL + scale, level - charts.centre[LEVEL + scale], row, moves, worst)
        if charts.over[STEP + scale] > max(REFERENCE_ROWS[scale], LEAST_HOLD) + worst.wait:
            charts.over[STEP + scale], charts.reference[scale] = 0, level
        if charts.over[STEP + scale] or charts.over[LEVEL + scale]:
            break
    else:
        _judge(charts, own, signal, DRIFT, level - charts.centre[DRIFT], row, moves, worst)
    for scale in range(0 if charts.over[STEP] or charts.over[LEVEL] else len(NOISE_ROWS)):
        smooth_noise(charts, scale, change)
        _judge(
            charts, own, signal, NOISE + scale, charts.noise[scale] - charts.centre[NOISE + scale], row, moves, worst
        )
    return bool(worst.limit_ratio > 0)


@inlined
def _has_returned(charts: Charts, scale: int) -> bool:
    """A reference may have followed a fault. The way back from there is no step."""
    centre = charts.centre[LEVEL + scale]
    away = charts.reference[scale] - centre
    is_unusual = abs(away) > charts.usual[LEVEL + scale, ABOVE if away > 0 else BELOW]
    return bool(is_unusual and abs(charts.mean[scale] - centre) < abs(away) / 2)


@inlined
def _resume(charts: Charts, value: float, row: int) -> None:
    """What was wrong before a long gap need not be wrong after it."""
    for scale in range(SCALES):
        if charts.over[STEP + scale] or charts.over[LEVEL + scale]:
            charts.mean[scale] = charts.reference[scale] = charts.centre[LEVEL + scale]
    restart(charts, value)
    for chart in range(COUNT):
        charts.calm_at[chart] = row - 1


@inlined
def _judge(
    charts: Charts, own: Charts, signal: int, chart: int, move: float, row: int, moves: Floats, worst: Any
) -> None:
    side, room = ABOVE if move > 0 else BELOW, 0.0
    moves[signal, chart] = move
    limit_ratio = abs(move) / charts.limit[chart, side]
    if limit_ratio >= CALM and signal == RESIDUAL:
        usual = own.span[chart]
        room = USUAL_ERROR * usual + UNUSUAL_ERROR * max(
            _partners_move(charts, own, chart, moves[OWN, chart]) - usual / 2, 0
        )
        limit_ratio = abs(move) / (charts.limit[chart, side] + room)
    elif limit_ratio >= CALM and abs(moves[RESIDUAL, chart]) < (1 - EXPLAINED) * abs(move):
        limit_ratio = 0.0
    if not limit_ratio > (DEADBAND if charts.over[chart] else 1):
        charts.over[chart] = 0
        charts.calm_at[chart] = charts.calm_at[chart] if limit_ratio >= CALM else row
        return
    charts.over[chart] += 1
    if charts.over[chart] <= worst.wait:
        return
    worst.step_ratio = max(worst.step_ratio, limit_ratio * (chart <= STEP + 1))
    if limit_ratio > worst.limit_ratio:
        worst.limit_ratio, worst.chart, worst.onset = limit_ratio, chart, charts.calm_at[chart] + 1 - MEDIAN_LAG
        worst.reference = charts.reference[chart] if chart < LEVEL else charts.centre[chart]
        worst.below, worst.above = charts.limit[chart, BELOW] + room, charts.limit[chart, ABOVE] + room


@inlined
def _partners_move(residual: Charts, own: Charts, chart: int, value: float) -> float:
    """How far the expected value has moved on this chart: the sensor's own move, less the residual's."""
    if NOISE <= chart < DRIFT:
        return float(own.noise[chart - NOISE] - residual.noise[chart - NOISE] - own.centre[chart])
    scale = SCALES - 1 if chart == DRIFT else chart % SCALES
    before = own.reference[scale] - residual.reference[scale] if chart < LEVEL else own.centre[chart]
    mean = own.mean[scale] + (value - own.mean[scale]) / MEAN_ROWS[scale]
    return float(abs(mean - residual.mean[scale] - before))
