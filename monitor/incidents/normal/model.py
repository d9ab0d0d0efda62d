"""A sensor's expected value: a sum of its partners' lagged values, their squares and their cubes."""

from typing import Any

import numpy as np

from monitor.arrays import Floats, Records, compiled, inlined

Model = Any  # A record of MODEL.

TERMS = 7
NO_PARTNER = -1
MOST_LAG = 30

MODEL = np.dtype(
    [
        ("constant", "<f8"),
        ("partner", "<i8", TERMS),
        ("lag", "<i8", TERMS),
        ("power", "<i8", TERMS),
        ("weight", "<f8", TERMS),
        # A partner is standardised by these, and a curve goes on as a straight line beyond `low` and `high`.
        ("mean", "<f8", TERMS),
        ("scale", "<f8", TERMS),
        ("low", "<f8", TERMS),
        ("high", "<f8", TERMS),
    ]
)


def partners_of(model: Model) -> list[int]:
    """The one that explains most comes first."""
    return [partner for partner in dict.fromkeys(model["partner"].tolist()) if partner != NO_PARTNER]


@inlined
def is_curved(model: Model) -> bool:
    found = False
    for term in range(TERMS):
        found |= model.partner[term] != NO_PARTNER and model.power[term] > 1
    return found


@inlined
def term_of(model: Model, term: int, value: float) -> tuple[float, bool]:
    """What a partner's value adds, and whether it is more than its known range beyond that range."""
    x, power = (value - model.mean[term]) / model.scale[term], model.power[term]
    known = min(max(x, model.low[term]), model.high[term])
    lower_power = 1.0 if power == 1 else known if power == 2 else known * known
    added = model.weight[term] * lower_power * (known + power * (x - known))
    return added, abs(x - known) > model.high[term] - model.low[term]


@inlined
def predict(model: Model, ring: Floats, place: int) -> tuple[float, bool]:
    """The expected value, NaN without partners or their values, and whether it is a far extrapolation."""
    expected, is_far = model.constant if model.partner[0] != NO_PARTNER else np.nan, False
    for term in range(TERMS):
        if model.partner[term] == NO_PARTNER:
            break
        added, is_term_far = term_of(model, term, ring[model.partner[term], place - model.lag[term]])
        expected, is_far = expected + added, is_far or is_term_far
    return expected, is_far


@compiled
def predictions(models: Records, ring: Floats, first: int, end: int, out: Floats, far: bool) -> None:
    """Of the first of `models`, for the rows from `first` up to `end`. Far extrapolations are gaps unless `far`."""
    place = first % ring.shape[1]
    for row in range(end - first):
        expected, is_far = predict(models[0], ring, place)
        out[row] = np.nan if is_far and not far else expected
        place = place + 1 if place + 1 < ring.shape[1] else 0
