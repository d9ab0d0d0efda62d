"""Compares pairwatch with a PCA chart on real labelled plants.

It also shows how the limits' constants fare on a plant that had no part in choosing them.
"""

import itertools
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import mean

from benchmarks.constants import changed
from benchmarks.detectors import Detector, hasty, ours, pca_chart
from benchmarks.planting import planted
from benchmarks.recordings import judged, plant_folders
from monitor.incidents.evaluation import Evaluation, pooled

TRIED = {"cases.holding.PENDING_RATIO": (1.2, 1.6), "normal.limits.SLOW_MARGIN": (1.0, 1.5)}
COLUMNS = {"no settings": (ours, False), "told": (ours, True), "PCA chart": (pca_chart, False)}

Constants = tuple[float, ...]


def with_constants(constants: Constants) -> dict[str, Evaluation]:
    with changed(dict(zip(TRIED, constants, strict=True))):
        return {folder.name: judged(folder, hasty) for folder in plant_folders()}


def chosen_without(name: str, results: dict[Constants, dict[str, Evaluation]]) -> Constants:
    """Return the constants with the best mean F score on the other plants that have events.

    A plant's healthy recordings count as part of that plant.
    """

    def plant(folder: str) -> str:
        return folder.removeprefix("healthy-")

    def merit(constants: Constants) -> float:
        found = results[constants]
        others = {plant(folder) for folder in found if found[folder].catches} - {plant(name)}
        return mean(pooled(one for folder, one in found.items() if plant(folder) == other).f_score for other in others)

    return max(results, key=merit)


def figures(found: Evaluation) -> str:
    return f"{found.caught} / {len(found.false)} / {len(found.incidents)} / {found.median_delay or '-'}"


def both(folders: list[Path], detect: Detector, is_told: bool) -> tuple[list[Evaluation], Counter[str]]:
    quiet = sum((planted(folder, detect, is_told) for folder in folders), Counter[str]())
    return [judged(folder, detect, is_told) for folder in folders], quiet


def main() -> None:
    folders, grid = plant_folders(), list(itertools.product(*TRIED.values()))
    with ProcessPoolExecutor(2) as pool:
        columns = list(pool.map(both, itertools.repeat(folders), *zip(*COLUMNS.values(), strict=True)))
        results = dict(zip(grid, pool.map(with_constants, grid), strict=True))
    print("Caught / false / all incidents / median delay in rows")
    print(f"{'':<16}{'events':>6}", *(f"{name:>26}" for name in (*COLUMNS, "left out")), " with", *TRIED)
    for number, folder in enumerate(folders):
        chosen = chosen_without(folder.name, results)
        cells = [*(each[number] for each, _ in columns), results[chosen][folder.name]]
        print(f"{folder.name:<16}{len(cells[0].catches):>6}", *(f"{figures(one):>26}" for one in cells), "", *chosen)
    for word, whole in (("found", "planted"), ("first", "planted"), ("drift found", "drift")):
        print(f"{f'Quiet, {word}':<22}", *(f"{f'{quiet[word]} of {quiet[whole]}':>26}" for _, quiet in columns))


if __name__ == "__main__":
    main()
