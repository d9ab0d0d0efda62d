"""Control limits, from the peaks of the recent rows and from the memory.

A limit is a multiple of a peak that was seen, so it assumes no distribution. docs/incidents.md gives the reasons for
the multiples, and docs/results.md how they fare on a plant that was left out when choosing them.
"""

import numpy as np

from monitor.arrays import Floats, Ints, Records
from monitor.incidents.normal.charts import ABOVE, BELOW, DRIFT, LEVEL, NOISE, OWN, ROWS, STEP
from monitor.incidents.normal.memory import DRIFT_AGE, SIDES
from monitor.incidents.normal.peaks import Peaks

MARGIN = 1.75  # Times the usual peak, which for Gaussian noise is about 2.7 standard deviations.
# Charts whose peaks vary more from day to day need more room: noise, the extreme scales, and a model's bias.
ROOM = np.array([[1.3, 1, 1, 1.15] * 2 + [1.7, 1.7, 1], [1.3, 1, 1, 1.15, 1.8, 1.4, 1.4, 1.6, 1.7, 1.7, 1]])
# Few independent samples understate a range. The margin is e times as wide with 5 of them, and 1.15 times with 20.
FEW_SAMPLES, SAMPLES_POWER = 5, 1.4
QUICK_CHARTS = [STEP, STEP + 1, NOISE, NOISE + 1]
TURNS_A_SAMPLE, MOST_FROM_TURNS, QUIET_SAMPLES = 5, 15, 50
# So do rows that are held or interpolated. The margin grows with this power of the rows between turns, up to 1.7 times.
SMOOTHNESS_POWER, SMOOTHEST = 0.15, 30
WANDERING_SAMPLES, WANDER = 20, 2
LONE_EVENT, LONE_TURNS, MEDIAN_MARGIN = 4, 10, 6  # The first and the last are times the median peak.
NOISE_JUMPS, HELD_ROWS = 3, 5  # A signal is held if it turns less than once in so many rows.
ENVELOPE_AGE, ENVELOPE_MARGIN = 3, (2.6, 3.0)
MANY_SENSORS, MANY_POWER, YOUNG_POWER = 120, 0.1, 0.27
RECORD_MARGIN = 1.15
DRIFT_TURNS, DRIFT_MARGIN = 100, 8.0
LEAST_SPANS = 10  # A chart is used once the rows hold so many of its averaging spans.


def control_limits(
    memory: Records, found: Peaks, signal: int, turns: Ints, resolution: Floats
) -> tuple[Floats, Floats]:
    """Each chart's centre, and how far it may go BELOW and ABOVE that. `turns` and `resolution` are the sensors'."""
    # A step of one quantum is never news, though an average resolves somewhat less than that.
    least = resolution[:, None] / 2 * (2 / ROWS) ** 0.25
    half, centre = found.usual.mean(axis=2), found.centre.copy()
    margin = MARGIN * ROOM[signal] * np.exp((FEW_SAMPLES / _samples(found, turns)) ** SAMPLES_POWER)
    limit = found.usual + (margin * np.maximum(half, least) - half)[..., None]
    # A held signal is still between its jumps, so a few of those in quick succession are no noise.
    jumps = NOISE_JUMPS * found.usual[:, [STEP]] / ROWS[NOISE:DRIFT, None]
    jumps[HELD_ROWS * turns > found.rows] = 0
    limit[:, NOISE:DRIFT] = np.maximum(limit[:, NOISE:DRIFT], jumps)
    if signal == OWN:
        _allow_for_wandering(limit, found)
        _discount_lone_event(limit, found, turns, least)

    envelope, is_grown = SIDES * (memory["envelope"] - centre[..., None]), memory["learnings"] >= ENVELOPE_AGE
    limit[is_grown] = np.maximum(limit, _widened(envelope, ENVELOPE_MARGIN[signal]))[is_grown]
    limit *= (found.rows / (turns + 1) / 2).clip(1, SMOOTHEST)[:, None, None] ** SMOOTHNESS_POWER
    if signal == OWN:  # The record of a residual would be that of models long gone.
        record = (SIDES * (memory["record"] - centre[:, None, :, None])).max(axis=1).clip(0)
        limit = np.maximum(limit, _widened(record, RECORD_MARGIN))

    centre[:, DRIFT] = memory["envelope"][:, DRIFT].mean(axis=1)
    drift = DRIFT_MARGIN * np.maximum(envelope[:, DRIFT].mean(axis=1), least[:, DRIFT])
    limit[:, DRIFT] = np.where((memory["learnings"] >= DRIFT_AGE) & (turns >= DRIFT_TURNS), drift, np.inf)[:, None]
    limit[found.rows[:, None] < LEAST_SPANS * ROWS] = np.inf
    limit[:, NOISE:DRIFT, BELOW] = np.inf
    return centre, np.asarray(limit)


def multiplicity(sensors: int, memory: Records) -> Floats:
    """More sensors are more chances of a false alarm, above all while their limits rest on few rows.

    >>> from monitor.incidents.normal.memory import blank
    >>> multiplicity(100, blank(1)[0, :1]), multiplicity(1000, blank(1)[0, :1]).round(1)
    (array([1.]), array([2.2]))
    """
    power = MANY_POWER + YOUNG_POWER / (1 + memory["learnings"] / ENVELOPE_AGE)
    return np.asarray(max(sensors / MANY_SENSORS, 1) ** power)


def _samples(found: Peaks, turns: Ints) -> Floats:
    """About how many independent samples each chart has seen: its swings, but no more than the sensor has turned.

    One large event hides the smaller swings of a quick chart, so there the turns count for something too.
    """
    samples = np.minimum(found.swings, turns[:, None] + 1).clip(0.5)
    from_turns = np.minimum(turns / TURNS_A_SAMPLE, MOST_FROM_TURNS)[:, None]
    samples[:, QUICK_CHARTS] = np.maximum(samples[:, QUICK_CHARTS], from_turns)
    samples[:, NOISE:DRIFT][found.usual[:, NOISE:DRIFT, ABOVE] == 0] = QUIET_SAMPLES
    return np.asarray(samples)


def _allow_for_wandering(limit: Floats, found: Peaks) -> None:
    """A random walk leaves its range sooner or later, by about as much as it has been moving."""
    slow_move = found.usual[:, [LEVEL - 1]] * (found.swings[:, LEVEL:NOISE, None] < WANDERING_SAMPLES)
    limit[:, LEVEL:NOISE] = np.maximum(limit[:, LEVEL:NOISE], found.usual[:, LEVEL:NOISE] + WANDER * slow_move)


def _discount_lone_event(limit: Floats, found: Peaks, turns: Ints, least: Floats) -> None:
    """One large event in the learnt rows may come again, but is no reason to multiply its size."""
    is_lone = (found.usual.max(axis=2) > LONE_EVENT * found.median) & (turns >= LONE_TURNS)[:, None]
    is_lone[:, NOISE:] = False
    enough = _widened(found.usual, RECORD_MARGIN) + MEDIAN_MARGIN * np.maximum(found.median, least)[..., None]
    limit[is_lone] = np.minimum(limit, enough)[is_lone]


def _widened(distances: Floats, margin: float) -> Floats:
    """The range between the two distances, stretched about its middle."""
    return np.asarray(distances + (margin - 1) * distances.mean(axis=-1, keepdims=True))
