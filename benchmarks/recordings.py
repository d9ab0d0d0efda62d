"""Reads the real labelled plants.

PAIRWATCH_PLANTS names a folder with a folder for each, as docs/results.md describes.
"""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from benchmarks.detectors import Detector
from monitor.alignment.grid import Grid
from monitor.incidents.evaluation import Evaluation, Event, evaluate, pooled
from monitor.incidents.incident import Incident
from pairwatch.settings import Settings


@dataclass(frozen=True)
class Recording:
    """Holds a recording whose first `learn` rows are meant for learning. The events' times are row numbers."""

    frame: pd.DataFrame
    learn: int
    events: list[Event]


def plant_folders() -> list[Path]:
    folders = sorted(path.parent for path in Path(os.environ.get("PAIRWATCH_PLANTS", "plants")).glob("*/events.csv"))
    if len(folders) < 3:
        print("Set PAIRWATCH_PLANTS to a folder of at least three labelled plants.")
        raise SystemExit
    return folders


def recordings(folder: Path) -> Iterator[Recording]:
    events = pd.read_csv(folder / "events.csv", dtype=str, keep_default_na=False)
    for name, learn in pd.read_csv(folder / "recordings.csv", dtype={"recording": str}).itertuples(index=False):
        frame, known = pd.read_parquet(folder / f"{name}.parquet").set_index("time"), []
        for event in events[events["recording"] == name].to_dict("records"):
            first, last = (int(frame.index.searchsorted(pd.Timestamp(event[end]))) for end in ("start", "end"))
            known.append(Event(first, last, tuple(filter(None, event["sensors"].split("|"))), event["counts"] == "yes"))
        yield Recording(frame, learn, known)


def settings_for(learn: int, is_told: bool) -> Settings:
    """Return settings that learn from `learn` rows if the detector `is_told` that number, or else the defaults."""
    return Settings(learn=learn, window=min(300, learn // 3)) if is_told else Settings()


def judged(folder: Path, detect: Detector, is_told: bool = True) -> Evaluation:
    each = []
    for one in recordings(folder):
        alarms = [alarm for alarm in detect(one.frame, settings_for(one.learn, is_told)) if alarm[0] >= one.learn]
        found = [Incident(number, row, row, sensors=suspects) for number, (row, suspects) in enumerate(alarms)]
        each.append(evaluate(found, one.events, Grid(0, 1), len(one.frame) - one.learn))
    return pooled(each)
