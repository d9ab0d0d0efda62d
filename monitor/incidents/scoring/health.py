"""Sensors that are bad, silent or stuck for much longer than is usual for them."""

import math
from typing import Any, NamedTuple

import numpy as np

from monitor.alignment.rows import BAD, FRESH, HELD, SILENT
from monitor.arrays import Bools, Bytes, Floats, Ints, Records, compiled, extended, inlined
from monitor.incidents import tuning
from monitor.incidents.incident import Kind
from monitor.incidents.normal.texture import on_line
from monitor.incidents.scoring.finding import WELL, Finding
from monitor.state import Stateful

SENSOR_FAULTS: tuple[Kind, ...] = ("bad", "silent", "stuck")  # Each tends to bring the later ones with it.
IS_BAD, IS_SILENT, IS_STUCK, IS_STRAIGHT = range(4)
RECORDS = 3  # A sensor's usual spell is its third longest: what has happened three times is its habit.

HEALTH = np.dtype(
    [
        ("rows", "<i8"),
        ("value", "<f8"),
        ("slope", "<f8"),
        ("direction", "<f8"),
        ("lowest", "<f8"),
        ("highest", "<f8"),
        ("floor", "<f8"),  # From here
        ("rest", "<f8"),  # to here it has rested at the bottom of its range: a machine that is off.
        ("awake", "<i8"),  # Its readings at other values.
        ("turns", "<i8"),
        ("rounding", "<f8"),  # The smallest change of slope.
        # For each kind of spell: the present one's rows, the longest ones, the longest that was no fault, and the
        # good rows outside any.
        ("spell", "<i8", 4),
        ("longest", "<f8", (4, RECORDS)),
        ("record", "<i8", 4),
        ("breaks", "<i8", 4),
        ("sensor_fault", "<i8"),
        ("is_accepted", "?"),  # No more is said until the sensor is well again.
    ]
)


class Rules(NamedTuple):
    """The constants that the compiled code needs."""

    margin: float
    least: float
    long: float
    lively: float
    many: float


class Health(Stateful):
    """A spell is a stretch of rows without a good reading, without any reading, without a change, or on a line.

    Historians draw lines between the points that they keep. A level line is then no more stuck than a sloping one.
    """

    saved = ("sensors",)

    def __init__(self, learn: int, sensitivity: float) -> None:
        margin, spans = 1 + (tuning.SPELL_MARGIN - 1) / sensitivity, (tuning.SPELL_ROWS, tuning.TOGETHER_ROWS)
        self._learn, self._rules = (
            learn,
            tuple(map(float, Rules(margin, *spans, tuning.LIVELY, tuning.MODE_SHARE))),
        )
        self.sensors: Records = np.empty(0, HEALTH)

    def grow(self, sensors: int) -> None:
        new = np.arange(len(self.sensors), sensors)
        self.sensors = extended(self.sensors, sensors)
        self.reset(new)

    def reset(self, sensors: Ints) -> None:
        self.sensors[sensors] = 0
        starts = dict.fromkeys(("lowest", "floor", "rounding"), np.inf) | dict.fromkeys(("highest", "rest"), -np.inf)
        for name, start in (starts | {"value": np.nan, "sensor_fault": WELL}).items():
            self.sensors[name][sensors] = start

    def expect_only_changes(self) -> None:
        """An export repeats or interpolates a value for which the stream may send nothing."""
        sensors, still = self.sensors, [IS_SILENT, IS_STUCK, IS_STRAIGHT]
        unended = sensors["spell"][:, still].max(axis=1).clip(0, self._learn)
        sensors["longest"][:, IS_SILENT] = sensors["longest"][:, still].max(axis=1)
        sensors["record"][:, IS_SILENT] = np.maximum(sensors["record"][:, still].max(axis=1), unended)

    @property
    def is_faulty(self) -> Bools:
        return np.asarray(self.sensors["sensor_fault"] != WELL)

    def check(self, values: Floats, status: Bytes, may_rest: Bools, end: int) -> list[Finding]:
        """Take in the rows up to `end`, and turn the values of faulty sensors into gaps."""
        ages = np.zeros(len(values), np.int64)
        is_empty = status.min(axis=0) >= BAD  # A missing row, however it was written.
        if not _check(values, status, self.sensors, is_empty, may_rest, self._learn, self._rules, ages):
            return []
        found = []
        for sensor in ages.nonzero()[0].tolist():
            health, age = self.sensors[sensor], int(ages[sensor])
            stuck_at = float(health["value"]) if health["spell"][IS_STUCK] == age else None
            found.append(Finding(sensor, end - age, sensor_fault=int(health["sensor_fault"]), stuck_at=stuck_at))
        return found

    def accept(self, sensor: int) -> None:
        self.sensors["is_accepted"][sensor] = self.is_faulty[sensor]

    def age(self) -> None:
        """Let habits fade. One that goes on stays within the margin, and so is learnt again."""
        self.sensors["longest"] /= 2
        self.sensors["record"] //= 2


@compiled
def _check(
    values: Floats,
    status: Bytes,
    sensors: Records,
    is_empty: Bools,
    may_rest: Bools,
    learn: int,
    given: Any,
    ages: Ints,
) -> bool:
    rule, rows, missing, still, is_any = Rules(*given), values.shape[1], 0, 0, False
    for sensor in range(len(values)):
        missing += math.isnan(values[sensor, rows - 1]) or 2 * sensors[sensor].spell[IS_SILENT] >= rule.least
        still += sensors[sensor].sensor_fault == IS_STUCK
    # When most sensors drop out at once it is the link, and short losses of that are routine.
    least = rule.long if 2 * missing > len(values) else rule.least
    for sensor in range(len(values)):
        health = sensors[sensor]
        health.sensor_fault = WELL
        for row in range(rows):
            state = SILENT if is_empty[row] else status[sensor, row]
            _count(health, values[sensor, row], state, may_rest[sensor], learn, rule)
            for kind in range(len(SENSOR_FAULTS) if health.rows > learn else 0):
                is_worse = health.sensor_fault == WELL or kind < health.sensor_fault
                if health.spell[kind] >= least and is_worse and health.spell[kind] >= _limit(health, kind, rule):
                    health.sensor_fault, ages[sensor] = kind, health.spell[kind] + rows - row - 1
        if health.sensor_fault == WELL:
            health.is_accepted = False
            continue
        health.is_accepted |= ages[sensor] >= health.rows  # It has never worked.
        ages[sensor], is_any = 0 if health.is_accepted else ages[sensor], True
        # Many stuck sensors are a plant at rest, whose values must stay so that it can be learnt as a mode.
        if health.sensor_fault != IS_STUCK or still < max(3, rule.many * len(values)):
            values[sensor] = np.nan
    return is_any


@inlined
def _count(health: Any, value: float, state: int, may_rest: bool, learn: int, rule: Rules) -> None:
    is_good, slope = state in (FRESH, HELD), value - health.value
    health.rows += 1
    if is_good and math.isnan(value):  # A glitch says nothing.
        return
    health.rounding, is_straight = on_line(value, slope, health.slope, health.rounding)
    is_bad = state == BAD or (health.spell[IS_BAD] > 0 and not is_good)
    has_rested = health.spell[IS_STUCK] >= rule.least and (slope != 0 or health.rows <= learn)
    near = (health.highest - health.lowest) / 100
    if health.rows <= learn and health.rest - health.lowest > 5 * near:  # That only seemed to be its bottom.
        health.floor, health.rest = math.inf, -math.inf
    if has_rested and health.value - health.lowest <= 5 * near:
        health.floor, health.rest = min(health.floor, health.value), max(health.rest, health.value)
    if is_good:
        health.value, health.slope, health.lowest = (
            value,
            0.0 if math.isnan(slope) else slope,
            min(health.lowest, value),
        )
        health.highest = max(health.highest, value)
        health.turns += slope * health.direction < 0
        health.direction = slope if abs(slope) > 0 else health.direction
    is_resting = is_good and (may_rest or health.floor - near <= value <= health.rest + near)
    health.awake += state == FRESH and not is_resting and not health.is_accepted
    for kind, is_in_spell in enumerate((is_bad, state != FRESH, slope == 0, is_straight)):
        if is_resting and kind >= IS_STUCK:
            health.spell[kind] = 0
        elif is_in_spell:
            health.spell[kind] += 1
        else:
            health.breaks[kind] += is_good
            _end_spell(health, kind, learn, rule)


@inlined
def _end_spell(health: Any, kind: int, learn: int, rule: Rules) -> None:
    """An outage of days must not excuse one of hours, so what is remembered can only grow by steps."""
    spell, is_learning, health.spell[kind] = health.spell[kind], health.rows <= learn, 0
    if is_learning or spell < rule.least + max(2 * health.record[kind], rule.margin * health.longest[kind, -1]):
        health.record[kind] = max(health.record[kind], spell)
    rows = min(spell, learn if is_learning else max(learn / rule.margin, rule.margin * health.longest[kind, 1]))
    for place in range(RECORDS if rows > health.longest[kind, -1] else 0):
        if rows > health.longest[kind, place]:
            health.longest[kind, place], rows = rows, health.longest[kind, place]


@inlined
def _limit(health: Any, kind: int, rule: Rules) -> float:
    usual, readings = health.longest[kind, -1], health.breaks[IS_SILENT]
    if kind == IS_STUCK:
        if health.turns < rule.long or health.breaks[IS_STUCK] < rule.lively * health.awake:
            return math.inf
        usual = max(usual, health.longest[IS_STRAIGHT, -1], health.longest[IS_SILENT, -1])
        usual *= 1 + usual / rule.long  # A sensor that holds its values long is coarse, and its spells vary more.
    elif kind == IS_SILENT and readings < rule.least:
        return math.inf
    caution = math.exp(1 / math.sqrt(health.breaks[kind] + 1))
    return float(rule.least + max(rule.margin * caution * usual, 2 * health.record[kind]))
