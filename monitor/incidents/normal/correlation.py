"""Standardised rows, and their correlations along a line, along a parabola and at a lag."""

import math

import numpy as np

from monitor.arrays import Floats, allocating, compiled, inlined
from monitor.measures import MEASURES
from monitor.measures.sums import dot, normalise, totals

WILD = 5  # Ranges between the deciles: 14 standard deviations from the mean of a normal distribution.
SAMPLED = 101


def standardise(values: Floats, recent: int | None = None) -> tuple[Floats, Floats]:
    """Bring each sensor to mean 0 and spread 1 in place, and return the means and scales.

    Values far from those of the `recent` rows are faults or another operating mode, and become gaps. A burst such as
    -9999 can hide in the standard deviation, but not in the deciles. A constant sensor becomes all gaps.
    """
    newest = values[:, -(recent or values.shape[1]) :]
    return _standardise(values, np.sort(newest[:, :: newest.shape[1] // SAMPLED + 1], axis=1))


@allocating
def _standardise(values: Floats, ordered: Floats) -> tuple[Floats, Floats]:
    means, scales, units = np.zeros(len(values)), np.ones(len(values)), np.empty(values.shape[1])
    for sensor in range(len(values)):
        row, sampled = values[sensor], totals(ordered[sensor])[0]
        low, high = ordered[sensor, sampled // 10], ordered[sensor, sampled - 1 - sampled // 10]
        if not low < high:
            low, high = ordered[sensor, 0], ordered[sensor, sampled - 1]
        for place in range(len(row) if low < high else 0):
            row[place] = np.nan if max(low - row[place], row[place] - high) > WILD * (high - low) else row[place]
        count = normalise(row, units)
        if count:
            means[sensor] = totals(row)[1] / count
            for place in range(len(row)):
                row[place] -= means[sensor]
            scales[sensor] = math.sqrt(totals(row)[3] / count)
        for place in range(len(row)):
            row[place] = units[place] * math.sqrt(count) if count else np.nan
    return means, scales


def features(standard: Floats) -> tuple[Floats, Floats]:
    """The values, and their squares, as orthogonal unit vectors with 0 in the gaps."""
    is_present = ~np.isnan(standard)
    lines = unit_rows(np.where(is_present, standard, 0.0))
    bends = lines * lines - is_present / np.maximum(is_present.sum(axis=1, keepdims=True), 1)
    return lines, unit_rows(bends - inner(lines, bends) * lines)


def inner(one: Floats, other: Floats) -> Floats:
    """[rows, 1]: the inner product of each row with its counterpart."""
    return np.asarray(np.einsum("ij,ij->i", one, other))[:, None]


def unit_rows(rows: Floats) -> Floats:
    """Of length 1. What is only rounding error stays near 0."""
    return np.asarray(rows / np.sqrt(inner(rows, rows) + 1e-12))


def products(few: Floats, many: Floats) -> Floats:
    """[few, many]: the inner products of their rows."""
    return few @ many.T


@compiled
def best_lag(line: Floats, partner_line: Floats, partner_bend: Floats, least: int, most: int) -> tuple[int, float]:
    """The rows by which a partner leads, and the strength of the correlation at that lag. From `features`."""
    rows, best, strongest = len(line), 0, 0.0
    for lag in range(least, most + 1):
        ahead, behind = max(lag, 0), max(-lag, 0)
        for shape in (partner_line, partner_bend):
            strength = abs(dot(line[ahead : rows - behind], shape[behind : rows - ahead]))
            # Without this the rows that a lag leaves out would pull the answer towards 0.
            strength /= math.sqrt(_energy_without(line, ahead, behind) * _energy_without(shape, behind, ahead))
            if strength > strongest:
                best, strongest = lag, strength
    return best, strongest


@inlined
def _energy_without(unit: Floats, head: int, tail: int) -> float:
    first, last = unit[:head], unit[len(unit) - tail :]
    return max(1 - dot(first, first) - dot(last, last), 0.5)


def correlation(x: Floats, y: Floats) -> float:
    return float(MEASURES["pearson"].score(np.array([x, y]), np.array([0]), np.array([1]))[0])
