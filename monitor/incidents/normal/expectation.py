"""What is expected of a sensor until it is next learnt, in a form that can be stored and drawn."""

import numpy as np

from monitor.arrays import Floats, Ints, Records, compiled
from monitor.incidents.normal.model import MODEL, NO_PARTNER, predict, predictions
from monitor.incidents.scoring.charts import CHARTS, LEVEL, OWN, RECENT, Chart

# The band is `below` and `above` the model's prediction plus `offset`. Without partners, the prediction is 0.
EXPECTATION = np.dtype([("sensor", "<i8"), ("model", MODEL), ("offset", "<f8"), ("below", "<f8"), ("above", "<f8")])


def band_chart(is_linked: bool) -> int:
    """The chart whose limits hold for a single reading."""
    return CHARTS.index(Chart(RECENT if is_linked else OWN, LEVEL, 1))


def expectations(sensors: Ints, models: Records, charts: Records) -> Records:
    found = np.empty(len(sensors), EXPECTATION)
    found["sensor"], found["model"] = sensors, models[sensors, RECENT]
    own = charts[sensors, np.where(found["model"]["partner"][:, 0] == NO_PARTNER, band_chart(False), band_chart(True))]
    found["offset"], found["below"], found["above"] = own["centre"], own["below"], own["above"]
    return found


def band(expectation: Records, sensors: list[int], values: Floats) -> Floats:
    """[3, rows]: expected, low and high, by one EXPECTATION. `values` has consecutive rows of those `sensors`."""
    model, expected = expectation["model"].copy(), np.zeros(values.shape[1])
    if (is_used := model["partner"] != NO_PARTNER).any():
        model["partner"][is_used] = [sensors.index(partner) for partner in model["partner"][is_used]]
        lead_in = np.full((len(values), int(model["lag"][is_used].max()) + 1), np.nan)
        expected = predictions(model, np.hstack([values, lead_in]), 0, len(expected))
    lines = expected + expectation["offset"] + np.array([[0], -expectation["below"], expectation["above"]])
    return np.where(np.isfinite(lines), lines, np.nan)


def no_expectations(count: int) -> Records:
    found = np.zeros(count, EXPECTATION)
    found["sensor"], found["model"]["partner"], found["below"], found["above"] = (
        range(count),
        NO_PARTNER,
        np.inf,
        np.inf,
    )
    return found


def bands(expected: Records, values: Floats, first: int, end: int) -> Floats:
    """[3, sensors, rows] for many at once. `values` has the whole plant, and MOST_LAG rows before `first`."""
    lines = np.empty((len(expected), end - first))
    _predict(np.ascontiguousarray(expected["model"]), values, first, lines)
    lines += np.where(np.isfinite(expected["above"]), expected["offset"], np.nan)[:, None]
    return np.array([lines, lines - expected["below"][:, None], lines + expected["above"][:, None]])


@compiled
def _predict(models: Records, values: Floats, first: int, out: Floats) -> None:
    for sensor, model in enumerate(models):
        for row in range(out.shape[1]):
            out[sensor, row] = 0 if model.partner[0] == NO_PARTNER else predict(model, values, first + row)[0]


def not_below_zero(low: Floats, expected: Floats, readings: Floats) -> Floats:
    """A band's low side as it is shown. It stops at 0 for a quantity that has not been negative."""
    return np.where((expected > 0) & ~(readings < 0).any(axis=-1, keepdims=True), np.maximum(low, 0), low)
