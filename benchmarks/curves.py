"""Counts the faults found on a simulated plant of 1,000 sensors whose relationships are curved and not monotonic.

Give some seeds as arguments to try only those.
"""

import sys
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from monitor.arrays import Floats, Ints
from monitor.engine import Engine
from monitor.incidents.normal.expectation import bands, no_expectations
from monitor.incidents.normal.model import NO_PARTNER
from monitor.pairs import arm_of
from monitor.readings import END, SECOND, Batch, Readings
from pairwatch.settings import Settings, engine_options

SENSORS, GROUP, NOISE = 1000, 5, 0.05  # Each group is a load and its responses. Sizes are in standard deviations.
HEALTHY_ROWS, FAULTS, FAULT_ROWS, ROWS_APART, OFFSET = 2000, 40, 200, 25, 0.5
ROWS = HEALTHY_ROWS + FAULTS * ROWS_APART + FAULT_ROWS
SEEDS, CLOSE = (1, 2, 3), 2 * NOISE
# Each takes a load from -1 to 1, and a number between those that shifts it.
SHAPES: dict[str, Callable[[Floats, float], Floats]] = {
    "optimum": lambda load, shift: (load - shift / 3) ** 2,
    "valley": lambda load, shift: np.abs(load - shift / 3),
    "resonance": lambda load, shift: 1 / (1 + (4 * load - shift) ** 2),
    "wave": lambda load, shift: np.sin(2 * np.pi * (load + shift)),
}
RUNS = {
    "mi, adr-ts, 1%": Settings(measure="mi", budget="1%"),
    "mi, random, 1%": Settings(measure="mi", budget="1%", policy="random"),
    "pearson, adr-ts, 10%": Settings(),
}


@dataclass(frozen=True)
class Plant:
    """Holds a simulated plant.

    `readings` and `exact` are arrays of [sensors, rows], and `exact` has neither noise nor faults. `starts` has the row
    at which each faulty sensor's fault begins.
    """

    readings: Floats
    exact: Floats
    responses: Ints
    loads: Ints  # The load that each response follows.
    starts: dict[int, int]


def curved_plant(seed: int) -> Plant:
    random = np.random.default_rng(seed)
    groups = random.permutation(SENSORS).reshape(-1, GROUP)
    exact = np.empty((SENSORS, ROWS))
    for load, *responses in groups:
        exact[load] = np.tanh(lfilter([0.25], [1, -0.95], random.normal(size=ROWS)))
        for sensor, shape in zip(responses, random.choice(list(SHAPES), GROUP - 1), strict=True):
            exact[sensor] = SHAPES[shape](exact[load], random.uniform(-1, 1))
    exact /= exact.std(axis=1, keepdims=True)
    noise = np.full((SENSORS, 1), NOISE)
    noise[groups[:, 0]] = NOISE / 5  # A steep curve multiplies its load's noise.
    readings = exact + noise * random.normal(size=exact.shape)
    starts = {int(sensor): HEALTHY_ROWS + number * ROWS_APART for number, sensor in enumerate(groups[:FAULTS, 1])}
    for sensor, start in starts.items():
        readings[sensor, start : start + FAULT_ROWS] += random.choice([-OFFSET, OFFSET])
    return Plant(readings, exact, groups[:, 1:].ravel(), groups[:, 0].repeat(GROUP - 1), starts)


def judged(plant: Plant, settings: Settings) -> dict[str, float]:
    """Run the engine over the plant, and return its figures.

    A fault is caught by an incident that opens while it lasts, with its sensor among the first three suspects.
    """
    engine, names = Engine(engine_options(settings)), [f"{number:04}" for number in range(SENSORS)]
    engine.add(Batch(Readings.from_table(names, np.arange(ROWS) * 60 * SECOND, plant.readings.T), END))
    expected, incidents, reward, started = no_expectations(SENSORS), {}, 0, time.process_time()
    for tick in engine.ticks():
        incidents |= {one.id: one for one in tick.incidents}
        reward += tick.round.reward / len(tick.round.arms)
        if tick.time < HEALTHY_ROWS * 60 * SECOND:
            scores = engine.bandit.board.scores[arm_of(plant.responses, plant.loads)]
            if tick.expectations is not None:
                expected[tick.expectations["sensor"]] = tick.expectations
    seconds, caught, first, false = time.process_time() - started, set(), set(), 0
    for one in incidents.values():
        row, suspects = one.opened // (60 * SECOND), list(map(int, one.sensors[:3]))
        faulty = {sensor for sensor in suspects if 0 <= row - plant.starts.get(sensor, ROWS) < FAULT_ROWS}
        caught, first, false = caught | faulty, first | (faulty & set(suspects[:1])), false + (not faulty)
    own, healthy = expected[plant.responses], plant.exact[plant.responses, HEALTHY_ROWS:]
    # The partners are given without noise or faults, so this is the error of the models alone.
    errors = np.sqrt(np.mean((bands(own, plant.exact, HEALTHY_ROWS)[0] - healthy) ** 2, axis=1))
    return {
        "caught": len(caught),
        "named first": len(first),
        "other incidents": false,
        "% scored with load": 100 * np.mean(~np.isnan(scores)),
        "% with partners": 100 * np.mean(own["model"]["partner"][:, 0] != NO_PARTNER),
        f"% within {CLOSE}": 100 * np.mean(errors < CLOSE),
        "% rewarded": 100 * reward / (tick.number + 1),
        "CPU seconds": seconds,
    }


def main() -> None:
    found = {}
    for seed in map(int, sys.argv[1:] or SEEDS):
        plant = curved_plant(seed)
        found |= {(name, seed): judged(plant, settings) for name, settings in RUNS.items()}
    print(f"Of {FAULTS} faults a plant. Shares are of the responses, when the faults begin.")
    print(pd.DataFrame(found).T.sort_index().round(1).to_string())


if __name__ == "__main__":
    main()
