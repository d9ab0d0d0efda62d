"""Real labelled plants beside a PCA chart, and how the limits' constants fare on a plant that did not choose them.

PAIRWATCH_PLANTS names a folder with a folder for each plant, as docs/results.md describes.
"""

import itertools
import os
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import mean

import pandas as pd

import pairwatch
from benchmarks.incidents import Detector, ours, pca_chart
from monitor.alignment.grid import Grid
from monitor.incidents.evaluation import Evaluation, Event, evaluate, pooled
from monitor.incidents.incident import Incident
from monitor.incidents.normal import limits

TRIED = {"MARGIN": (1.5, 1.75, 2.0), "FEW_SAMPLES": (4, 5, 6), "ENVELOPE_MARGIN": ((2.0, 2.4), (2.6, 3.0))}

Constants = tuple[object, ...]


def judged(folder: Path, detect: Detector, is_told: bool = True) -> Evaluation:
    """Times count in rows. Unless it `is_told` how many rows to learn from, the detector has its defaults."""
    events, each = pd.read_csv(folder / "events.csv", dtype=str, keep_default_na=False), []
    for name, learn in pd.read_csv(folder / "recordings.csv", dtype={"recording": str}).itertuples(index=False):
        frame = pd.read_parquet(folder / f"{name}.parquet").set_index("time")
        settings = pairwatch.Settings(learn=learn, window=min(300, learn // 3)) if is_told else pairwatch.Settings()
        alarms = [(row, suspects) for row, suspects in detect(frame, settings) if row >= learn]
        found = [Incident(number, row, row, sensors=suspects) for number, (row, suspects) in enumerate(alarms)]
        known = []
        for event in events[events["recording"] == name].to_dict("records"):
            first, last = (int(frame.index.searchsorted(pd.Timestamp(event[end]))) for end in ("start", "end"))
            known.append(Event(first, last, tuple(filter(None, event["sensors"].split("|"))), event["counts"] == "yes"))
        each.append(evaluate(found, known, Grid(0, 1), len(frame) - learn))
    return pooled(each)


def with_constants(constants: Constants, folders: list[Path]) -> dict[str, Evaluation]:
    vars(limits).update(zip(TRIED, constants, strict=True))
    return {folder.name: judged(folder, ours) for folder in folders}


def chosen_without(name: str, results: dict[Constants, dict[str, Evaluation]]) -> Constants:
    """By the mean F score of the other plants. A plant's healthy recordings are part of it."""

    def plant(folder: str) -> str:
        return folder.removeprefix("healthy-")

    def merit(constants: Constants) -> float:
        found = results[constants]
        others = {plant(folder) for folder in found} - {plant(name)}
        return mean(pooled(one for folder, one in found.items() if plant(folder) == other).f_score for other in others)

    return max(results, key=merit)


def figures(found: Evaluation) -> str:
    return f"{found.caught} / {len(found.false)} / {len(found.incidents)} / {found.median_delay or '-'}"


def main() -> None:
    folders = sorted(path.parent for path in Path(os.environ.get("PAIRWATCH_PLANTS", "plants")).glob("*/events.csv"))
    if len(folders) < 3:
        print("Set PAIRWATCH_PLANTS to a folder of at least three labelled plants.")
        return
    shipped, grid = tuple(getattr(limits, name) for name in TRIED), list(itertools.product(*TRIED.values()))
    with ProcessPoolExecutor(2) as pool:
        results = dict(zip(grid, pool.map(with_constants, grid, itertools.repeat(folders)), strict=True))
    print("Caught / false / all incidents / median delay in rows")
    print(f"{'':<16}{'events':>6}{'pairwatch':>24}{'no settings':>24}{'PCA chart':>26}{'left out':>24}  with")
    for folder in folders:
        own, chosen = results[shipped][folder.name], chosen_without(folder.name, results)
        untold, peer, left_out = judged(folder, ours, False), judged(folder, pca_chart), results[chosen][folder.name]
        cells = f"{figures(own):>24}{figures(untold):>24}{figures(peer):>26}{figures(left_out):>24}"
        print(f"{folder.name:<16}{len(own.catches):>6}{cells}  {chosen}", flush=True)


if __name__ == "__main__":
    main()
