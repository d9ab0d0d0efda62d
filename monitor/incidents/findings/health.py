"""Sensors that are bad, silent or stuck for much longer than is usual for them."""

import math
from typing import Any

import numpy as np

from monitor.alignment.rows import BAD, FRESH, HELD
from monitor.arrays import Bools, Bytes, Floats, Ints, Records, compiled, extended, inlined
from monitor.incidents.findings.finding import WELL, Finding
from monitor.incidents.incident import Kind
from monitor.state import Stateful

SENSOR_FAULTS: tuple[Kind, ...] = ("bad", "silent", "stuck")  # Each tends to bring the later ones with it.
IS_BAD, IS_SILENT, IS_STUCK, IS_STRAIGHT = range(4)
LEAST_ROWS = 8
OUTAGE_ROWS = 30  # When most sensors drop out at once it is the link, and short losses of that are routine.
RECORDS = 3  # A sensor's usual spell is its third longest: what has happened three times is its habit.
MARGIN = 4
LONG_SPELL = 30  # A sensor that holds a value this long is coarse, and its spells vary twice as much.
FEW_READINGS, FEW_SAMPLES = 8, 30
STRAIGHT = 0.2  # The most by which the slope of a straight line may seem to change.
LONGEST_WAIT = 30
OFF_SHARE = 0.03  # A sensor that rests this near the bottom of its range is on a machine that is off.
LIVELY_SHARE = 0.25  # What changes in fewer of its readings is a setting or a state, and may rest for any time.

HEALTH = np.dtype(
    [
        ("rows", "<i8"),
        ("value", "<f8"),
        ("slope", "<f8"),
        ("direction", "<f8"),
        ("lowest", "<f8"),
        ("highest", "<f8"),
        ("turns", "<i8"),
        ("rounding", "<f8"),  # The smallest change of slope.
        ("steep", "<i8"),  # The rows in which the slope was far more than that,
        ("corners", "<i8"),  # and those of them in which it changed.
        # For each kind of spell: the present one's rows, the longest ones, the longest that was no fault, and the
        # good rows outside any.
        ("spell", "<i8", 4),
        ("longest", "<f8", (4, RECORDS)),
        ("record", "<i8", 4),
        ("breaks", "<i8", 4),
        ("excused", "<i8", 3),  # Faults of up to so many rows are still gaps, but no incident.
        ("sensor_fault", "<i8"),
        ("is_accepted", "?"),  # No more is said until the sensor is well again.
    ]
)


class Health(Stateful):
    """A spell is a stretch of rows without a good reading, without any reading, without a change, or on a line.

    Historians draw lines between the points that they keep. A level line is then no more stuck than a sloping one.
    """

    saved = ("sensors",)

    def __init__(self, learn: int, sensitivity: float) -> None:
        self._learn, self._margin = learn, 1 + (MARGIN - 1) / sensitivity
        self.sensors: Records = np.empty(0, HEALTH)

    def grow(self, sensors: int) -> None:
        new = np.arange(len(self.sensors), sensors)
        self.sensors = extended(self.sensors, sensors)
        self.reset(new)

    def reset(self, sensors: Ints) -> None:
        self.sensors[sensors] = 0
        starts = {"value": np.nan, "lowest": np.inf, "highest": -np.inf, "rounding": np.inf, "sensor_fault": WELL}
        for name, start in starts.items():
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

    @property
    def waits(self) -> Floats:
        """The rows that it takes to see two more real readings, where a historian fills in those between."""
        filled = self.sensors["steep"] / (self.sensors["corners"] + 2) - 1
        return np.asarray((2 * filled).clip(0, LONGEST_WAIT))

    def check(self, values: Floats, status: Bytes, end: int) -> list[Finding]:
        """Take in the rows up to `end`, and turn the values of faulty sensors into gaps."""
        ages = np.zeros(len(values), np.int64)
        if not _check(values, status, self.sensors, self._margin, self._learn, ages):
            return []
        sensor_faults = self.sensors["sensor_fault"]
        return [
            Finding(one, end - int(ages[one]), [], sensor_fault=int(sensor_faults[one]))
            for one in ages.nonzero()[0].tolist()
        ]

    def accept(self, sensor: int) -> None:
        self.sensors["is_accepted"][sensor] = self.is_faulty[sensor]

    def override(self, sensors: list[int], kind: int, rows: int) -> None:
        """0 takes that back."""
        excused = self.sensors["excused"]
        excused[sensors, kind] = np.maximum(excused[sensors, kind], 2 * rows) if rows else 0

    def age(self) -> None:
        """Let habits fade. One that goes on stays within the margin, and so is learnt again."""
        self.sensors["longest"] /= 2
        self.sensors["record"] //= 2


@compiled
def _check(values: Floats, status: Bytes, sensors: Records, margin: float, learn: int, ages: Ints) -> bool:
    rows, missing, is_any = values.shape[1], 0, False
    for sensor in range(len(values)):
        missing += math.isnan(values[sensor, rows - 1]) or sensors[sensor].spell[IS_SILENT] >= LEAST_ROWS // 2
    least = OUTAGE_ROWS if 2 * missing > len(values) else LEAST_ROWS
    for sensor in range(len(values)):
        health = sensors[sensor]
        health.sensor_fault = WELL
        for row in range(rows):
            _count(health, values[sensor, row], status[sensor, row], learn)
            for kind in range(len(SENSOR_FAULTS) if health.rows > learn else 0):
                is_worse = health.sensor_fault == WELL or kind < health.sensor_fault
                if health.spell[kind] >= least and is_worse and health.spell[kind] >= _limit(health, kind, margin):
                    health.sensor_fault, ages[sensor] = kind, health.spell[kind] + rows - row - 1
        if health.sensor_fault == WELL:
            health.is_accepted = False
        else:
            health.is_accepted |= ages[sensor] >= health.rows  # It has never worked.
            is_quiet = health.is_accepted or ages[sensor] <= health.excused[health.sensor_fault]
            values[sensor], ages[sensor] = np.nan, 0 if is_quiet else ages[sensor]
            is_any = True
    return is_any


@inlined
def _count(health: Any, value: float, state: int, learn: int) -> None:
    is_good, slope = state in (FRESH, HELD), value - health.value
    bend, noise = abs(slope - health.slope), 1e-11 * abs(value)
    health.rounding = bend if noise < bend < health.rounding else health.rounding
    is_straight = bend <= min(1.5 * health.rounding, STRAIGHT * abs(slope)) + noise
    is_bad = state == BAD or (health.spell[IS_BAD] > 0 and not is_good)
    health.rows += 1
    if STRAIGHT * abs(slope) > health.rounding:
        health.steep, health.corners = health.steep + 1, health.corners + (not is_straight)
    if abs(slope) > 0:
        # After learning, only small steps widen the range, so that a wild value does not pass for being off.
        reach = math.inf if health.rows <= learn else OFF_SHARE * (health.highest - health.lowest)
        health.lowest = value if value < health.lowest <= value + reach else health.lowest
        health.highest = value if value > health.highest >= value - reach else health.highest
    if is_good:
        health.value, health.slope = value, 0.0 if math.isnan(slope) else slope
        health.turns += slope * health.direction < 0
        health.direction = slope if abs(slope) > 0 else health.direction
    for kind, is_in_spell in enumerate((is_bad, state != FRESH, slope == 0, is_straight)):
        if is_in_spell:
            health.spell[kind] += 1
        else:
            health.breaks[kind] += is_good
            _end_spell(health, kind, learn)


@inlined
def _end_spell(health: Any, kind: int, learn: int) -> None:
    """An outage of days must not excuse one of hours, so what is remembered can only grow by steps."""
    spell, is_learning, health.spell[kind] = health.spell[kind], health.rows <= learn, 0
    if is_learning or spell < LEAST_ROWS + max(2 * health.record[kind], MARGIN * health.longest[kind, RECORDS - 1]):
        health.record[kind] = max(health.record[kind], spell)
    rows = min(spell, learn if is_learning else max(learn / 4, MARGIN * health.longest[kind, 1]))
    for place in range(RECORDS if rows > health.longest[kind, RECORDS - 1] else 0):
        if rows > health.longest[kind, place]:
            health.longest[kind, place], rows = rows, health.longest[kind, place]


@inlined
def _limit(health: Any, kind: int, margin: float) -> float:
    usual, readings = health.longest[kind, RECORDS - 1], health.breaks[IS_SILENT]
    if kind == IS_STUCK:
        if health.turns < FEW_SAMPLES or health.breaks[IS_STUCK] < LIVELY_SHARE * readings:
            return math.inf
        if abs(health.value - health.lowest) < OFF_SHARE * (health.highest - health.lowest):
            return math.inf
        usual = max(usual, health.longest[IS_STRAIGHT, RECORDS - 1], health.longest[IS_SILENT, RECORDS - 1])
        usual *= 1 + usual / LONG_SPELL
    elif kind == IS_SILENT and readings < FEW_READINGS:
        return math.inf
    caution = math.exp(1 / math.sqrt(health.breaks[kind] + 1))
    return float(LEAST_ROWS + max(margin * caution * usual, 2 * health.record[kind]))
