"""Forward selection of a model's terms, each of which must also hold on rows that its fit did not see.

All sensors that are due are fitted at once: the first axis of every array here runs over them.
"""

from dataclasses import dataclass

import numpy as np

from monitor.arrays import Bools, Floats, Ints, Records, allocating
from monitor.incidents.normal.correlation import best_lag, features
from monitor.incidents.normal.model import MODEL, NO_PARTNER, TERMS
from monitor.incidents.normal.peaks import swings

FOLDS = 4
FITTED_ROWS, LAG_ROWS, LEAST_ROWS = 768, 1500, 60
POWERS = 3
COMPLETE_SHARE = 0.7  # The gaps of all candidates together must leave this share of a sensor's rows.
TERM_GAIN = 0.85  # A term must leave less than this share of the squared error,
MODEL_GAIN = 0.5  # and the model less than this share of the sensor's variance, as a correlation of 0.7 does.
CURVE_HANDICAP = 0.7  # A curve extrapolates worse than a line, so its gain counts for less.
SIGNIFICANCE = 30  # A term's F statistic, with the error's swings as its independent samples.
FEW_SWINGS, CHANGES_GAIN = 50, 0.7
RIDGE = 1e-5
EDGE = 0.1  # This share of a partner's range, at each end, is not well known.


@dataclass(frozen=True)
class Fit:
    """`models` are in standard units. `held_out` is [sensors, FOLDS]: each without one fold, which is from `starts`."""

    models: Records
    held_out: Records
    starts: Ints


def fit(standard: Floats, sensors: Ints, candidates: Ints, rows: Ints, reach: int) -> Fit:
    """Fit `sensors` on some of `rows` of `standard`, which they and their `candidates` index."""
    lines, bends = features(standard[:, -LAG_ROWS:])
    lags = np.stack([np.zeros_like(candidates), _lags(lines, bends, sensors, candidates, reach)], axis=2)
    partners, lags = candidates.repeat(2, axis=1), lags.reshape(len(sensors), -1)
    design, used = np.zeros((len(sensors), 2 + POWERS * lags.shape[1], FITTED_ROWS)), []
    for sensor, own_partners, own_lags, own_design in zip(sensors, partners, lags, design, strict=True):
        used.append(_fill(own_design, standard, sensor, own_partners, own_lags, rows))
    folds = design.reshape(*design.shape[:2], FOLDS, -1).transpose(0, 2, 1, 3)
    grams = folds @ folds.swapaxes(2, 3)
    columns = _forward_selection(design, grams)

    models, each = np.zeros((len(sensors), 1 + FOLDS), MODEL), np.arange(len(sensors))[:, None]
    term, power = np.divmod(columns[:, 1:] - 1, POWERS)
    low, high = (extreme(design[each, 1 + POWERS * term], axis=2) for extreme in (np.min, np.max))
    models["partner"] = np.where(columns[:, 1:] > 0, partners[each, term], NO_PARTNER)[:, None]
    models["lag"], models["power"] = lags[each, term][:, None], power[:, None] + 1
    models["low"], models["high"] = (low + EDGE * (high - low))[:, None], (high - EDGE * (high - low))[:, None]
    weights, _ = _solve(grams, columns)
    models["constant"], models["weight"] = weights[..., 0], weights[..., 1:]
    return Fit(models[:, 0], models[:, 1:], np.array(used)[:, :: FITTED_ROWS // FOLDS])


@allocating
def _lags(lines: Floats, bends: Floats, sensors: Ints, candidates: Ints, reach: int) -> Ints:
    lags = np.zeros_like(candidates)
    for number, sensor in enumerate(sensors):
        for place, partner in enumerate(candidates[number]):
            # A plain 0 would compile it a second time.
            lags[number, place] = best_lag(lines[sensor], lines[partner], bends[partner], 0 * reach, reach)[0]
    return lags


@allocating
def _fill(design: Floats, standard: Floats, sensor: int, partners: Ints, lags: Ints, rows: Ints) -> Ints:
    """Write a constant, each term's powers and the sensor into `design`, on rows without gaps. Return those rows."""
    kept, is_used = _complete(rows, standard[sensor], lags[0]), np.zeros(len(partners), np.bool_)
    least = max(COMPLETE_SHARE * len(kept), LEAST_ROWS)
    for term, partner in enumerate(partners):
        fewer = _complete(kept, standard[partner], lags[term])
        is_used[term] = partner != NO_PARTNER and len(fewer) >= least and (term % 2 == 0 or lags[term] > 0)
        kept = fewer if is_used[term] else kept
    used = np.zeros(FITTED_ROWS, np.int64)
    for place in range(FITTED_ROWS if len(kept) >= least else 0):
        used[place] = kept[place * len(kept) // FITTED_ROWS]
        design[0, place], design[-1, place] = 1, standard[sensor, used[place]]
    for term, partner in enumerate(partners):
        for place in range(FITTED_ROWS if is_used[term] else 0):
            x, column = standard[partner, used[place] - lags[term]], 1 + POWERS * term
            design[column, place], design[column + 1, place], design[column + 2, place] = x, x * x, x * x * x
    return used


@allocating
def _complete(rows: Ints, values: Floats, lag: int) -> Ints:
    kept, count = np.empty_like(rows), 0
    for row in rows:
        kept[count] = row
        count += not np.isnan(values[row - lag])
    return kept[:count]


def _forward_selection(design: Floats, grams: Floats) -> Ints:
    """[sensors, 1 + TERMS]: the constant's column 0, the chosen ones, and -1 for the rest."""
    each, whole = np.arange(len(grams)), grams.sum(axis=1)
    columns = np.tile(np.array([0] + [-1] * TERMS), (len(grams), 1))
    handicap = np.where(np.arange(whole.shape[1] - 2) % POWERS, CURVE_HANDICAP, 1)
    partial, is_growing = _swept(whole, columns[:, 0]), np.ones(len(grams), np.bool_)
    error = variance = partial[:, -1, -1]
    for term in range(1, 1 + TERMS):
        spreads = np.einsum("ijj->ij", partial)[:, 1:-1].clip(1e-3 * FITTED_ROWS)
        trial = columns[:, : term + 1].copy()
        trial[:, term] = 1 + (handicap * partial[:, -1, 1:-1] ** 2 / spreads).argmax(axis=1)
        weights, trial_error = _solve(grams, trial)
        samples = _swings_of(_residuals(design, trial, weights[:, 0]))
        is_significant = (error - trial_error) * (samples - 1) > SIGNIFICANCE * trial_error.clip(RIDGE)
        if not (is_growing := is_growing & (trial_error < TERM_GAIN * error) & is_significant).any():
            break
        columns[is_growing, term], error = trial[is_growing, term], np.where(is_growing, trial_error, error)
        partial = _swept(partial, trial[each, term])
    residuals = _residuals(design, columns, _solve(grams, columns)[0][:, 0])
    columns[(error > MODEL_GAIN * variance) | _is_spurious(residuals, design[:, -1]), 1:] = -1
    return columns


def _swept(grams: Floats, columns: Ints) -> Floats:
    """The products of what is left of every column once one of them has been regressed out."""
    each = np.arange(len(grams))
    pivots = grams[each, columns]
    return np.asarray(grams - pivots[:, :, None] * (pivots / (pivots[each, columns, None] + RIDGE))[:, None])


def _solve(grams: Floats, columns: Ints) -> tuple[Floats, Floats]:
    """The weights on all rows and then without each fold, and the squared error on the folds that were left out."""
    places = np.column_stack([columns, np.full(len(columns), -1)])
    is_used = np.column_stack([columns >= 0, np.ones(len(columns), np.bool_)])
    folds = grams[np.arange(len(grams))[:, None, None], :, places[:, :, None], places[:, None]].transpose(0, 3, 1, 2)
    folds = folds * (is_used[:, :, None] & is_used[:, None])[:, None]
    whole = folds.sum(axis=1, keepdims=True)
    fitted = np.concatenate([whole, whole - folds], axis=1)
    ridge = RIDGE * FITTED_ROWS * np.eye(columns.shape[1])
    weights = np.linalg.solve(fitted[..., :-1, :-1] + ridge, fitted[..., :-1, -1:])[..., 0]
    signed = np.concatenate([-weights[:, 1:], np.ones((len(grams), FOLDS, 1))], axis=2)
    return weights, np.einsum("sfi,sfij,sfj->s", signed, folds, signed)


def _residuals(design: Floats, columns: Ints, weights: Floats) -> Floats:
    terms = design[np.arange(len(design))[:, None], columns]
    return np.asarray(design[:, -1] - np.einsum("st,str->sr", weights, terms))


def _swings_of(residuals: Floats) -> Ints:
    sizes = 0.6 * np.sqrt((residuals**2).mean(axis=1))
    return np.array([swings(row, -size, size, False) for row, size in zip(residuals, sizes, strict=True)])


def _is_spurious(residuals: Floats, values: Floats) -> Bools:
    """Two random walks can fit well by chance. Then the error wanders, and the changes are not explained."""
    span = FITTED_ROWS // 60
    left, whole = (((rows[:, span:] - rows[:, :-span]) ** 2).sum(axis=1) for rows in (residuals, values))
    return np.asarray((_swings_of(residuals) < FEW_SWINGS) & (left > CHANGES_GAIN * whole))
