"""Measures what the policy is worth to the detector with Pearson, on the real plants.

A run with another seed shows how much is due to chance. Name some plants as arguments to try only those.
"""

import sys
from pathlib import Path

import pandas as pd

from benchmarks.detectors import Alarms, hasty
from benchmarks.recordings import judged, plant_folders
from monitor.incidents.evaluation import Evaluation, pooled
from pairwatch.settings import Settings

VARIANTS: dict[str, dict[str, object]] = {
    "adr-ts": {},
    "adr-ts, another seed": {"seed": 1},
    "random": {"policy": "random"},
    "one pair a tick": {"budget": "1"},
    "all pairs": {"budget": "all"},
}


def with_changes(folders: list[Path], changes: dict[str, object]) -> Evaluation:
    def detect(frame: pd.DataFrame, settings: Settings) -> Alarms:
        return hasty(frame, settings.model_copy(update=changes))

    return pooled(judged(folder, detect) for folder in folders)


def main() -> None:
    folders = [folder for folder in plant_folders() if folder.name in (sys.argv[1:] or [folder.name])]
    print(", ".join(folder.name for folder in folders))
    print(f"{'':<22}" + "".join(f"{head:>10}" for head in ("events", "caught", "false", "incidents")))
    for name, changes in VARIANTS.items():
        found = with_changes(folders, changes)
        cells = (len(found.catches), found.caught, len(found.false), len(found.incidents))
        print(f"{name:<22}" + "".join(f"{cell:>10}" for cell in cells), flush=True)


if __name__ == "__main__":
    main()
