"""Measures what each of the detector's rules is worth on the real plants, by switching off one at a time.

Name some rules as arguments to try only those.
"""

import math
import sys
from concurrent.futures import ProcessPoolExecutor

from benchmarks.constants import changed
from benchmarks.detectors import hasty
from benchmarks.recordings import judged, plant_folders
from monitor.incidents.cases.holding import STAGES
from monitor.incidents.evaluation import pooled
from monitor.incidents.history.history import WEEKS, YEAR


def _without_stages(*names: str) -> dict[str, object]:
    return {"cases.holding.STAGES": tuple(stage for stage in STAGES if stage[0] not in names)}


SWITCHES: dict[str, dict[str, object]] = {
    "nothing": {},
    "trimming": {"normal.trimming.GROSS": math.inf},
    "machines": {"normal.machines.GAP": math.inf},
    "slow tiers": {"normal.limits.SLOW_FLOORS": dict.fromkeys((WEEKS, YEAR), (1e9, 1e9))},
    "room for wander": {"normal.limits.WANDER": 0},
    "caution": {f"normal.limits.{name}": 0 for name in ("FEW_SWINGS", "FEWEST_SWINGS", "FEW_TURNS")},
    "memory": {"normal.limits.MEMORY_BLOCKS": 1e-3},
    "upsets": {"cases.grouping.UPSET_SHARE": math.inf, "cases.grouping.FAR": math.inf},
    "pending": _without_stages("pending"),
    "repeats": _without_stages("repeat"),
    "habits and routines": _without_stages("habit", "routine"),
}


def without(rule: str) -> str:
    with changed(SWITCHES[rule]):
        found = pooled(judged(folder, hasty) for folder in plant_folders())
    return f"{rule:<22}" + "".join(f"{cell:>10}" for cell in (found.caught, len(found.false), len(found.incidents)))


def main() -> None:
    plant_folders()
    print(f"{'Switched off':<22}" + "".join(f"{head:>10}" for head in ("caught", "false", "incidents")))
    with ProcessPoolExecutor(2) as pool:
        for line in pool.map(without, sys.argv[1:] or SWITCHES):
            print(line, flush=True)


if __name__ == "__main__":
    main()
