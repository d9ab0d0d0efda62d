"""A sensor's model in its own units, and the held-out residuals by which to set its limits."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from monitor.arrays import Floats, Ints, Records, compiled
from monitor.incidents import tuning
from monitor.incidents.normal.correlation import best_lag, features, standardised
from monitor.incidents.normal.model import NO_PARTNER, no_models, residuals
from monitor.incidents.normal.regression import FOLDS, complete_rows, select
from monitor.incidents.roles import Roles

FITTED_ROWS, LAG_ROWS = 768, 1500  # Samples of the rows, to bound the work.


@dataclass(frozen=True)
class Form:
    """What a model may be: its most terms, highest power and longest lag, and the most of the variance it may leave."""

    terms: int
    powers: int
    reach: int
    unexplained: float


class Training:
    """The normal `values` of some `sensors`, which ascend. Models are fitted on the rows before `end`."""

    def __init__(self, sensors: Ints, values: Floats, end: int, form: Form, roles: Roles) -> None:
        self._sensors, self._values, self._end, self._form, self._roles = sensors, values, end, form, roles
        self._standard, self._means, self._spreads = standardised(values[:, :end])
        self._lines, self._bends = features(self._standard[:, -LAG_ROWS:]) if form.reach else (values, values)

    def spread(self, sensor: int) -> float:
        return float(self._spreads[self._sensors.searchsorted(sensor)])

    def fit(self, sensor: int, candidates: Ints, readings: Floats) -> tuple[Records, Floats]:
        """The model for the sensor's `readings`, and residuals of which none comes from a fit that saw its row."""
        own, errors = int(self._sensors.searchsorted(sensor)), np.full(len(readings), np.nan)
        target = (readings[: self._end] - self._means[own]) / self._spreads[own]
        models, starts = self._select(own, self._sensors.searchsorted(candidates), target)
        if not starts:
            return no_models(), errors
        models["mean"], models["scale"] = self._means[models["partner"]], self._spreads[models["partner"]]
        models["constant"] = self._means[own] + self._spreads[own] * models["constant"]
        models["weight"] *= self._spreads[own]
        for fold, (first, end) in enumerate(pairwise([self._form.reach, *starts[1:], self._end, len(errors)])):
            residuals(models[fold:], self._values, readings, first, tuning.DOUBT, errors[first:end])
        models["partner"] = np.where(models["partner"] == NO_PARTNER, NO_PARTNER, self._sensors[models["partner"]])
        return models[FOLDS, ...], errors

    def _select(self, own: int, candidates: Ints, target: Floats) -> tuple[Records, list[int]]:
        """Models in standard units, without each fold and on all rows. Then where the folds start, if it succeeded."""
        form, models = self._form, no_models(FOLDS + 1)
        design, partners, lags, rows = self._design(own, candidates, target)
        chosen, weights = np.zeros(form.terms + 1, np.int64), np.zeros((FOLDS + 1, form.terms + 1))
        handicaps = np.append(0, np.tile([1.0] + [tuning.TERM_GAIN**2] * (form.powers - 1), len(partners)))
        if (is_near := self._roles.are_near(self._sensors[[own]], self._sensors[partners])[0]).any():
            handicaps[1:][np.repeat(~is_near, form.powers)] *= tuning.TERM_GAIN**2
        juniority = np.where(self._roles.is_input[self._sensors[partners]], -1, partners)
        rules = tuning.TERM_GAIN, tuning.SIGNIFICANCE, tuning.LEAST_ROWS
        while True:
            count, left = select(design, handicaps, chosen, weights, *rules) if len(partners) else (0, 1)
            if not (count and left <= form.unexplained):
                return models, []
            term, power = np.divmod(chosen[1 : count + 1] - 1, form.powers)
            # A calculated tag gives its inputs back exactly. Such twins, too, are only expected from their seniors.
            if left > tuning.CALCULATED or (junior := juniority[term].max()) < own:
                break
            handicaps[1:][np.repeat(partners == junior, form.powers)] = 0
        x = design[1 + form.powers * term]
        edge = tuning.EDGE * np.ptp(x, axis=1) * power.any()
        fields = {"partner": partners[term], "lag": lags[term], "power": power + 1, "weight": weights[:, 1 : count + 1]}
        for name, values in (fields | {"low": x.min(axis=1) + edge, "high": x.max(axis=1) - edge}).items():
            models[name][:, :count] = values
        models["constant"] = weights[:, 0]
        return models, rows[np.arange(FOLDS) * len(rows) // FOLDS].tolist()

    def _design(self, own: int, candidates: Ints, target: Floats) -> tuple[Floats, Ints, Ints, Ints]:
        """A constant, each term's powers and the target, on rows without gaps. Then the partners, lags and rows."""
        reach, powers, lines = self._form.reach, self._form.powers, self._lines
        best = np.array(
            [reach and best_lag(lines[own], lines[one], self._bends[one], 0, reach)[0] for one in candidates]
        )
        partners = np.append(candidates, candidates[best > 0])
        lags = np.append(0 * candidates, best[best > 0]).astype(np.int64)
        rows = reach + np.flatnonzero(~np.isnan(target[reach:]))
        rows, is_used = rows[:: max(len(rows) // FITTED_ROWS, 1)].copy(), np.zeros(len(partners), np.bool_)
        rows = complete_rows(self._standard, rows, partners, lags, max(0.7 * len(rows), tuning.LEAST_ROWS), is_used)
        partners, lags = partners[is_used], lags[is_used]
        design = np.empty((2 + powers * len(partners), len(rows)))
        design[0], design[-1] = 1, target[rows]
        _fill_terms(design[1:-1], self._standard, rows, partners, lags, powers)
        return design, partners, lags, rows


@compiled
def _fill_terms(terms: Floats, standard: Floats, rows: Ints, partners: Ints, lags: Ints, powers: int) -> None:
    for number, partner in enumerate(partners):
        line, values = terms[powers * number], standard[partner]
        for place, row in enumerate(rows):
            line[place] = values[row - lags[number]]
        for term in range(powers * number + 1, powers * (number + 1)):
            for place in range(len(rows)):
                terms[term, place] = terms[term - 1, place] * line[place]
