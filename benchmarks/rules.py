"""What each of the detector's rules is worth: real plants and planted faults, with one switched off at a time.

Name some rules as arguments to try only those.
"""

import math
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from typing import Any
from unittest.mock import patch

import pandas as pd

from benchmarks.detectors import Alarms, ours
from benchmarks.incidents import bundled_plant, healthy
from benchmarks.planting import planted
from benchmarks.recordings import judged, plant_folders
from monitor.incidents import tuning
from monitor.incidents.evaluation import pooled
from pairwatch.settings import Settings


def _set(**constants: float) -> Any:
    return patch.multiple(tuning, **constants)


def _returning(name: str, result: object) -> Any:
    return patch(f"monitor.incidents.{name}", lambda *_, **__: result)


SWITCHES = {
    "nothing": nullcontext(),
    "glitches": _set(GLITCH=math.inf),
    "trimming": _set(GROSS=math.inf),
    "modes": _set(MODE_GAP=math.inf),
    "twins": _set(TWIN=1e-12, CALCULATED=0),
    "baselines": _set(BASELINE_ROWS=math.inf),
    "doubt": _set(DOUBT=0.0),
    "changes of load": _set(EXPLAINED=0.0),
    "few samples": patch("monitor.incidents.normal.limits.student", lambda samples, quantile: 0 * samples + quantile),
    "smoothness": _set(SMOOTHNESS=0),
    "filled rows": _returning("normal.learning.filled_rows", 0),
    "ageing": _set(AGEING=0),
    "memory": _returning("normal.learning.recall", None),
    "least error": _set(LEAST_ERROR=0),
    "most margin": _set(MOST_MARGIN=1e9),
    "relationships": _set(CERTAINTY=math.inf),
    "blame": _returning("cases.blame._order", None),
    "upsets": _set(UPSET_SHARE=math.inf),
    "surges": _returning("cases.grouping.Cases._is_surge", False),
    "repeats": _returning("cases.repeats.Repeats.echoed", 0),
    "habits and routines": _set(HABIT=math.inf),
    "freeing the misled": _returning("relearning.Relearner._free_the_misled", None),
    "returns": _returning("cases.deviations.Deviations._has_returned", False),
}


def hasty(frame: pd.DataFrame, settings: Settings) -> Alarms:
    """With fewer ticks, which take most of the time."""
    return ours(frame, settings.model_copy(update={"step": 50 if len(frame) > 50_000 else 20}))


def without(rule: str) -> str:
    folders = plant_folders()
    with SWITCHES[rule]:
        found = pooled(judged(folder, hasty) for folder in folders)
        quiet = sum((planted(folder, hasty) for folder in folders), Counter[str]())
        cells = (
            found.caught,
            len(found.false),
            len(found.incidents),
            quiet["found"],
            quiet["first"],
            *bundled_plant(ours),
            sum(len(healthy(seed, 30_000, Settings(step=100))) for seed in range(3)),
        )
    return f"{rule:<22}" + "".join(f"{cell:>10}" for cell in cells)


def main() -> None:
    plant_folders()
    heads = "caught", "false", "incidents", "quiet", "first", "bundled", "alarms", "simulated"
    print(f"{'Switched off':<22}" + "".join(f"{head:>10}" for head in heads))
    with ProcessPoolExecutor(2) as pool:
        for line in pool.map(without, sys.argv[1:] or SWITCHES):
            print(line, flush=True)


if __name__ == "__main__":
    main()
