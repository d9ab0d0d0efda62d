"""Checks whether the protection table keeps its word, by planting faults of the stated sizes in real recordings."""

import copy
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.detectors import times_of
from benchmarks.recordings import plant_folders, recordings, settings_for
from connectors.store.protection import protection_table
from monitor.engine import Engine
from monitor.incidents.incident import Incident
from monitor.readings import END, Batch, Readings
from pairwatch.settings import Settings, engine_options

SPAN, MOST_SENSORS = 800, 30
SHARES = {"1.5 times": 1.5, "a third": 1 / 3}
SHAPES = {"step": np.ones(SPAN), "drift": np.linspace(0, 1, SPAN)}


def _go_on(engine: Engine, frame: pd.DataFrame, is_last: bool) -> list[Incident]:
    times = times_of(frame)
    engine.add(Batch(Readings.from_table(list(frame), times, frame.to_numpy(float)), END if is_last else times[-1]))
    return [one for tick in engine.ticks() for one in tick.incidents if one.opened >= times[0]]


def trials(frame: pd.DataFrame, start: int, settings: Settings) -> Iterator[list[str]]:
    """Yield which faults were raised, for each sensor that has a promise at row `start`.

    A sensor that an incident names even without a fault is left out.
    """
    options, later = engine_options(settings), frame[start : start + SPAN]
    _go_on(engine := Engine(options), frame[:start], is_last=False)

    def named(rows: pd.DataFrame) -> set[str]:
        (twin := Engine(options)).restore(copy.deepcopy(engine.state()))
        return {name for one in _go_on(twin, rows, is_last=True) for name in one.sensors[:3]}

    facts, anyway = engine.facts(), named(later)
    table = protection_table(facts.protection, facts.sensors).dropna().set_index("sensor")
    table = table[table["reason"] != "an upset is spreading"]
    for number, (sensor, promised) in enumerate(table.drop(index=list(anyway), errors="ignore").iterrows()):
        raised = ["sensors"]
        for kind, shape in SHAPES.items():
            for word, share in SHARES.items():
                faulty = later[str(sensor)] + (-1) ** number * share * promised[kind] * shape
                raised += [f"{kind}, {word}"] * (sensor in named(later.assign(**{str(sensor): faulty})))
        yield raised


def kept(folder: Path) -> Counter[str]:
    """Count the faults that are raised when planted after two, four and six learning spans of each recording.

    A span with a known event of the whole plant is left out.
    """
    each = (
        trials(one.frame, start, settings_for(SPAN, is_told=True))
        for one in recordings(folder)
        for start in range(2 * SPAN, min(len(one.frame) - SPAN, 7 * SPAN), 2 * SPAN)
        if not any(not event.sensors and event.start < start + SPAN and event.end > start for event in one.events)
    )
    return Counter(word for trial in islice((trial for some in each for trial in some), MOST_SENSORS) for word in trial)


def main() -> None:
    folders, heads = plant_folders(), ["sensors", *(f"{kind}, {word}" for kind in SHAPES for word in SHARES)]
    with ProcessPoolExecutor(2) as pool:
        found = dict(zip((folder.name for folder in folders), pool.map(kept, folders), strict=True))
    print(f"{'Raised':<16}", *(f"{head:>18}" for head in heads))
    for name, counts in (found | {"all": sum(found.values(), Counter[str]())}).items():
        print(f"{name:<16}", *(f"{counts[head]:>18}" for head in heads))


if __name__ == "__main__":
    main()
