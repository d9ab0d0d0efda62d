"""The smallest lasting step and the smallest drift of each sensor that would be raised now, in its own units.

A step of f moves each of the sensor's level charts by f, and each step chart by a share of f, its gain. It also moves
the residual of each sensor that is expected from it, by f times the slope. So

    step = the least, over those charts, of (limit + usual peak / 2) / (gain * slope)

The half peak is there because a chart may be on its other side when the fault comes. A drift builds up evenly over a
learning span. Step charts miss it, and relearning follows a part of it except in a baseline. Both figures assume that
the plant goes on as it has been learnt.
"""

import numpy as np

from monitor.arrays import Bools, Floats, Records, extended
from monitor.incidents import tuning
from monitor.incidents.normal.learning import Normal
from monitor.incidents.normal.model import NO_PARTNER, TERMS, slopes
from monitor.incidents.normal.modes import CHANGING
from monitor.incidents.scoring.charts import (
    BASELINE,
    CHARTS,
    LEVEL,
    NOISE,
    OWN,
    RECENT,
    REFERENCE_OF,
    WATCHES,
    replayed,
)
from monitor.incidents.watcher import Watcher

# Their places are stored, so a new one goes at the end. The first that holds is given.
REASONS = (
    "the plant is masked",
    AN_INPUT := "a setpoint or an input",
    "its asset is masked",
    "bad, silent or stuck",
    "still learning",
    "the plant is changing mode",
    "constant",
    "planned work",
    "in an incident",
    "an upset is spreading",
    "a partner has failed",
    "widened by a verdict",
    "lately near an incident",
    "no partner",
    "no baseline yet",
    "",
)
UNWATCHED = REASONS.index("an upset is spreading")  # The reasons before this one leave no promise.
PROTECTION = np.dtype(
    [("step", "<f8"), ("drift", "<f8"), ("spread", "<f8"), ("partners", "<i4", TERMS), ("reason", "i1")]
)
NOT_FOLLOWED = 0.5  # The share of a drift that relearning leaves.


def _gains() -> Floats:
    """How far each chart moves for a step of 1."""
    signals = np.tile(np.repeat([0.0, 1.0], 500), (REFERENCE_OF.max() + 1, 1))
    return np.asarray(replayed(signals, np.zeros(len(CHARTS))).max(axis=1) * (WATCHES != NOISE))


def _smallest(watcher: Watcher, normal: Normal, is_blind: Bools, gains: Floats) -> Floats:
    """`is_blind` is [sensors, references], and `gains` [CHARTS]."""
    history, limits = watcher.history, np.maximum(normal.charts["below"], normal.charts["above"])
    with np.errstate(divide="ignore"):
        sizes = np.where(is_blind[:, REFERENCE_OF], np.inf, (limits + normal.charts["usual"] / 2) / gains)
        smallest, models = sizes.min(axis=1), normal.models[:, RECENT]
        shares = np.abs(slopes(models, history.values, history.rows(history.seen - 4, history.seen)))
        through = sizes[:, REFERENCE_OF == RECENT].min(axis=1, keepdims=True) / shares
    # Only a sensor's one and only partner is surely named when that sensor alarms.
    is_sole = (models["partner"][:, 0] != NO_PARTNER) & (models["partner"][:, 1] == NO_PARTNER)
    np.minimum.at(smallest, models["partner"][is_sole, 0], through[is_sole, 0])
    return np.asarray(smallest)


def promises(watcher: Watcher) -> Records:
    """A PROTECTION for each sensor."""
    normal, is_faulty = watcher.normal, watcher.health.is_faulty
    found, partners = np.zeros(len(is_faulty), PROTECTION), normal.models["partner"]
    if not watcher.history.seen:
        found["step"] = found["drift"] = np.nan
        found["partners"], found["reason"] = NO_PARTNER, REASONS.index("still learning") * (not watcher.masking.rows)
        return found
    is_blind = (is_faulty[partners] & (partners != NO_PARTNER)).any(axis=2) | is_faulty[:, None]
    is_planned, is_in_case, is_excused = np.zeros((3, len(found)), np.bool_)
    for sensor, (case, _) in watcher.cases.places().items():
        is_planned[sensor], is_in_case[sensor] = case.held == "planned", not case.held
    is_excused[[one["sensor"] for one in watcher.announcer.excuses.false_alarms]] = True
    is_echoing = watcher.repeats.hosts(watcher.cases.open, normal) > 0
    is_watched, has_varied = normal.is_watched(), watcher.health.sensors["highest"] > watcher.health.sensors["lowest"]
    is_young = watcher.history.seen < normal.schedule["born"] + watcher.learn
    conditions = [
        np.full(len(found), watcher.masking.rows > 0),
        watcher.roles.is_input,
        extended(watcher.assets.is_masked, len(found)),
        is_faulty,
        ~is_watched & (is_young | has_varied & (normal.schedule["learnt"] == 0)) & (normal.mode != CHANGING),
        np.full(len(found), normal.mode == CHANGING),
        ~is_watched,
        is_planned,
        is_in_case,
        np.full(len(found), any(watcher.cases.is_spreading_upset(case, normal) for case in watcher.cases.open)),
        is_blind[:, RECENT],
        is_excused,
        is_echoing,
        ~normal.is_linked() & ~np.isin(np.arange(len(found)), partners[:, RECENT]),
        (partners[:, BASELINE, 0] == NO_PARTNER) & normal.is_linked() & (watcher.history.seen < watcher.history.length),
    ]
    found["reason"] = np.select(conditions, range(len(conditions)), len(conditions))
    drifting = (WATCHES == LEVEL) * np.where(np.isin(REFERENCE_OF, (OWN, RECENT)), NOT_FOLLOWED, 1)
    for name, gains in (("step", _gains()), ("drift", drifting)):
        sizes = _smallest(watcher, normal, is_blind, gains) * tuning.LOUD**is_echoing
        found[name] = np.where(found["reason"] < UNWATCHED, np.nan, sizes)
        found[name][np.isinf(found[name])] = np.nan
    found["spread"], found["partners"] = normal.spreads, partners[:, RECENT]
    return found
