"""Control limits, from how far each chart went on normal rows that its model was not fitted on.

The rows are cut into BLOCKS blocks. The furthest one gives a chart's `record`, and the second its `usual` peak:

    limit = RECORD_MARGIN * record + (margin - 1) * usual + LEAST_ERROR * the sensor's spread, for a residual
    margin = MARGIN * its kind's factor * student * smoothness * ageing

No distribution is assumed, but the learning rows must be a fair sample of normal. The last three factors allow for
how they fall short of that:

    student     Student's t over the normal quantile, by Wallace's (1959) approximation. Its samples are the chart's
                swings, so a limit starts cautious and tightens
    smoothness  (rows between the sensor's turns / 2) ** SMOOTHNESS. Held and interpolated rows hide the real peaks
    ageing      (age / 1,000 rows) ** AGEING. A plant shows more of its ways the longer it is watched

The last two stop growing: at 30 times the rows between turns of white noise, and at MEMORY_ROWS.
"""

import math

import numpy as np

from monitor.arrays import Floats, Records
from monitor.incidents import tuning
from monitor.incidents.normal.ranges import BLOCKS, MEMORY
from monitor.incidents.scoring.charts import BASELINE, CHARTS, NOISE, OWN, RECENT, REFERENCE_OF, ROWS, STEP, WATCHES

IS_NOISE, IS_STEP, IS_BASELINE = WATCHES == NOISE, WATCHES == STEP, REFERENCE_OF >= BASELINE


def blank_memory(*shape: int) -> Records:
    memory = np.zeros((*shape, len(CHARTS)), MEMORY)
    memory["lowest"] = memory["highest"] = np.nan
    return memory


def count_samples(found: Records, textures: Floats) -> None:
    """A chart has no more samples than its sensor has turns. A quick one has some even if one jump dwarfs the rest."""
    turns, is_quick = textures[:, 1:2], IS_NOISE | IS_STEP & (ROWS <= 4)
    samples = np.maximum(np.minimum(found["samples"], turns + 1), is_quick * np.minimum(turns / 5, BLOCKS - 1))
    found["samples"] = np.where(IS_NOISE & (found["usual"] == 0), tuning.LEAST_ROWS, samples)


def recall(found: Records, memory: Records, passed: Floats, is_old: Floats, length: int) -> None:
    """Widen what was `found` by the `memory`, which has faded for the rows that have `passed`, and renew that.

    A residual is remembered only once its sensor `is_old`, since its first models are rough.
    """
    centre, fading = found["centre"], 0.5 ** (passed[:, None] / tuning.MEMORY_ROWS)
    is_kept, earlier = is_old[:, None] * ~IS_BASELINE, memory["samples"] * fading
    memory["samples"] = earlier + found["samples"] * np.minimum(passed / length, 1)[:, None] * is_kept
    found["samples"], found["usual"] = found["samples"] + earlier, np.maximum(found["usual"], memory["usual"] * fading)
    is_kept = np.logical_or(is_kept, REFERENCE_OF == OWN) & (found["rows"] > 0)
    memory["usual"] = found["usual"] * is_kept
    for side, further in (("lowest", np.fmin), ("highest", np.fmax)):
        found[side] = further(found[side], centre + (memory[side] - centre) * fading)
        memory[side] = np.where(is_kept, found[side], np.nan)


def student(samples: Floats, quantile: float) -> Floats:
    """The quantile of Student's t that is as rare as a normal one."""
    return np.asarray(np.sqrt(samples * np.expm1(np.minimum(quantile**2 / samples, 50))))


def control_limits(found: Records, textures: Floats, spreads: Floats, age: Floats, sensors: int) -> Floats:
    """[3, sensors, CHARTS]: the usual peaks, and the limits below and above. They are infinite after too few rows."""
    rows, turns, resolution = textures.T[..., None]
    # A step of one quantum is no news, and nor are two jumps in a row of a sensor that mostly holds still.
    usual, median = np.maximum([found["usual"], found["median"]], resolution / 2 * (2 / ROWS) ** 0.25)
    jump = usual[:, (REFERENCE_OF == OWN) & IS_STEP & (ROWS == 1)]
    usual = np.where(IS_NOISE & (5 * turns < rows), np.maximum(usual, 2 * jump / ROWS), usual)

    quantile = math.sqrt(tuning.QUANTILE**2 + 2 * math.log(max(sensors / tuning.MANY_SENSORS, 1)))
    margin = tuning.MARGIN * student(found["samples"].clip(1), quantile) / tuning.QUANTILE
    margin *= tuning.STEP_MARGIN**IS_STEP * tuning.LOOSE_MARGIN ** (1 * IS_NOISE + (REFERENCE_OF == RECENT))
    margin *= (rows / (turns + 1) / 2).clip(1, 30) ** tuning.SMOOTHNESS
    ageing = (age[:, None].clip(1000, tuning.MEMORY_ROWS) / 1000) ** (tuning.AGEING * ~IS_BASELINE)
    # Two old episodes make a huge peak of few samples. Caution on top of that would leave the sensor unwatched.
    is_capped = (REFERENCE_OF == OWN) & ~IS_NOISE & (4 * turns >= tuning.LEAST_ROWS)
    room = np.minimum((margin * ageing - 1) * usual, np.where(is_capped, tuning.MOST_MARGIN * median * ageing, np.inf))

    records = np.maximum([found["centre"] - found["lowest"], found["highest"] - found["centre"]], usual)
    least_error = tuning.LEAST_ERROR * spreads[:, None] * (REFERENCE_OF == RECENT)
    floors = np.select([REFERENCE_OF == BASELINE, IS_BASELINE], [tuning.BASELINE_FLOOR, 1]) * spreads[:, None]
    limits = np.maximum(tuning.RECORD_MARGIN * records + room + least_error, floors)
    return np.where((found["rows"] < 10 * ROWS) | ~np.isfinite(limits[0]), np.inf, [usual, *limits])
