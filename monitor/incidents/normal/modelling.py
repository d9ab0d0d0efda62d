"""Some sensors' new models in their own units, and the residuals by which to set their limits."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from monitor.arrays import Bools, Floats, Ints, Records
from monitor.incidents.normal.correlation import standardise
from monitor.incidents.normal.model import NO_PARTNER, predictions
from monitor.incidents.normal.peaks import LEAST_ROWS
from monitor.incidents.normal.regression import FITTED_ROWS, Fit, fit


@dataclass(frozen=True)
class Training:
    """The normal rows of `sensors`, which ascend. The first `proven` of the `recent` rows are fitted.

    So are the `archived_rows` of `archived`. The last `present` proven rows tell the present operating mode.
    """

    sensors: Ints
    archived: Floats
    archived_rows: Ints
    recent: Floats
    proven: int
    present: int


@dataclass(frozen=True)
class Modelled:
    """Each of the `residuals` is of a model that was fitted without that row. `scales` are the sensors' spreads."""

    models: Records
    residuals: Floats
    scales: Floats


def modelled(training: Training, sensors: Ints, candidates: Ints, reach: int) -> Modelled:
    """`reach` is the longest lag."""
    offset, proven, places = training.archived.shape[1], training.proven, training.sensors.searchsorted(sensors)
    standard = np.hstack([training.archived, training.recent[:, :proven]])
    means, scales = standardise(standard, training.present)
    rows = offset + np.arange(reach, proven, max(proven // FITTED_ROWS, 1))
    among = np.where(candidates == NO_PARTNER, NO_PARTNER, training.sensors.searchsorted(candidates))
    fitted = fit(standard, places, among, np.append(training.archived_rows, rows), reach)
    for models in (fitted.models[:, None], fitted.held_out):
        models["mean"], models["scale"] = means[models["partner"]], scales[models["partner"]]
        models["constant"] = means[places, None] + scales[places, None] * models["constant"]
        models["weight"] *= scales[places, None, None]
    residuals = training.recent[places] - _held_out(fitted, training, reach)
    _drop_lone_burst(residuals[:, :proven], np.isnan(standard[places, offset:]))
    partners = fitted.models["partner"]
    partners[(~np.isnan(residuals[:, :proven])).sum(axis=1) < LEAST_ROWS] = NO_PARTNER
    partners[:] = np.where(partners == NO_PARTNER, NO_PARTNER, training.sensors[partners])
    return Modelled(fitted.models, residuals, scales[places])


def _held_out(fitted: Fit, training: Training, reach: int) -> Floats:
    values, offset = training.recent, training.archived.shape[1]
    found = np.full((len(fitted.models), values.shape[1]), np.nan)
    for number in np.flatnonzero(fitted.models["partner"][:, 0] != NO_PARTNER):
        edges = [reach, *(fitted.starts[number, 1:] - offset).clip(reach).tolist(), training.proven, values.shape[1]]
        models = np.append(fitted.held_out[number], fitted.models[number])
        for fold, (first, end) in enumerate(pairwise(edges)):
            predictions(models[fold:], values, first, end, found[number, first:], False)
    return found


def _drop_lone_burst(residuals: Floats, is_wild: Bools) -> None:
    """Wild values that came only once were a fault. If they come again and again, they are the sensor's way."""
    is_wild = is_wild & ~np.isnan(residuals)
    is_kept = is_wild[:, 1:] & is_wild[:, :-1]
    is_lone = (is_kept[:, 1:] > is_kept[:, :-1]).sum(axis=1) < 2
    residuals[is_wild & is_lone[:, None]] = np.nan
