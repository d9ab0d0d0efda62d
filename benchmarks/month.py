"""Replays a simulated month of 200 sensors at a row a minute, beside a plain script and beside an earlier release."""

import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.detectors import pca_chart
from benchmarks.timing import best_of, print_header, print_row
from pairwatch import Settings

RELEASE, CHECKOUT = "d4c1e13", Path(__file__).parents[1]


def seconds(code: Path, *arguments: object) -> float:
    """Time the whole command, from starting Python on."""
    started = time.perf_counter()
    subprocess.run([sys.executable, "-m", "pairwatch", *map(str, arguments)], cwd=code, capture_output=True, check=True)
    return time.perf_counter() - started


def plain_script(month: Path) -> None:
    """Read the file, correlate all pairs at each tick and draw a PCA chart. Nothing is stored."""
    frame, settings = pd.read_csv(month, index_col=0, parse_dates=True), Settings()
    values = np.ascontiguousarray(frame.to_numpy().T)
    for start in range(0, len(frame) - settings.window + 1, settings.step):
        with np.errstate(invalid="ignore"):  # A sensor may be constant in a window.
            np.corrcoef(values[:, start : start + settings.window])
    pca_chart(frame, settings)


def compare(folder: Path) -> None:
    earlier, month = folder / "earlier", folder / "month.csv"
    archive = subprocess.check_output(["git", "archive", "--prefix=earlier/", RELEASE], cwd=CHECKOUT)
    subprocess.run(["tar", "x"], input=archive, cwd=folder, check=True)
    seconds(CHECKOUT, "simulate", "--sensors", 200, "--period", "1min", "--rows", 43_200, "--out", month)
    replay = "replay", month, "--out", folder / "run", "--overwrite"
    # In turns, so that both meet the same machine. The first turn also compiles.
    ours, peer = zip(*((seconds(CHECKOUT, *replay), seconds(earlier, *replay)) for _ in range(4)), strict=True)
    print_row(f"replay of the month / the same at {RELEASE}", min(ours), min(peer), 0.8)
    print_row("  beside read_csv, np.corrcoef and a PCA chart", min(ours), best_of(lambda: plain_script(month), 2))
    suggest = "evaluate", month, "--suggest"
    before, peer, after = (seconds(code, *suggest) for code in (CHECKOUT, earlier, CHECKOUT))
    print_row("evaluate --suggest", (before + after) / 2, peer, 0.8)


if __name__ == "__main__":
    print_header()
    with TemporaryDirectory() as scratch:
        compare(Path(scratch))
