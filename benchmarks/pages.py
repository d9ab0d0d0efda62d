"""Times how long each page takes to draw in Chromium for 1,000 sensors and 100,000 ticks, and for the bundled plant."""

import re
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from playwright.sync_api import Page, expect, sync_playwright

import pairwatch
from benchmarks.timing import print_header, print_row
from connectors.store.reader import RunReader
from connectors.store.results import add_board, add_ticks
from connectors.store.writer import RunWriter
from monitor.alignment.rows import Rows
from monitor.readings import SECOND
from monitor.results import Round, Tick
from monitor.simulation import SimulatedPlant
from pairwatch.bundled import PLANT

TICKS, PULLS = 100_000, 2500
SETTINGS = pairwatch.Settings(window=100, step=1, learn=200, budget=str(PULLS))
LAST_CHART = {
    "Relationships": "map",
    "Engine": "ages",
    "Explore": "scatter",
    "Incidents": "worst",
    "Overview": "heatmap",
}


def write_large_run(folder: Path) -> None:
    """Write a short real run, and then lengthen it with made-up ticks of the same size."""
    plant = SimulatedPlant(1000, 400, faults=0, shutdowns=0)
    values = np.vstack(list(plant.chunks()))
    values[350:, 5] += 20 * values[:, 5].std()
    pairwatch.replay(pd.DataFrame(values, columns=plant.names), SETTINGS, out=folder)
    with RunReader(folder) as run:
        board = run.board()
    random, spacing = np.random.default_rng(0), len(board) // PULLS
    with RunWriter(folder) as store:
        info = store.resume()[0]
        for first in range(info.ticks, TICKS, 500):
            ticks = []
            for number in range(first, min(first + 500, TICKS)):
                arms = np.arange(PULLS) * spacing + random.integers(spacing, size=PULLS)
                board.post(number, arms, scores := random.uniform(-1, 1, PULLS))
                rows = Rows(number + 99, values[number % 400][:, None].copy(), np.zeros((1000, 1), np.int8))
                played = Round(arms, scores, PULLS // 5, False, number % 50, len(board), len(board) // 5)
                ticks.append(Tick(number, (number + 99) * SECOND, played, rows))
            info.ticks, info.rows, info.newest = ticks[-1].number + 1, ticks[-1].number + 100, ticks[-1].time
            info.pulls += PULLS * len(ticks)
            with store.transaction(info) as database:
                add_ticks(database, ticks)
                add_board(database, board)


@contextmanager
def opened(page: Page, run: Path) -> Iterator[int]:
    """Open the dashboard of `run` in `page`, and yield the command's process id."""
    command = [sys.executable, "-m", "pairwatch", "dashboard", str(run)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            page.goto(re.findall(r"http://\S+", process.stdout.readline())[0])
            page.locator(".st-key-heatmap .main-svg").first.wait_for()
            yield process.pid
        finally:
            process.terminate()


def visit(page: Page, name: str) -> float:
    started = time.perf_counter()
    page.get_by_role("link", name=name, exact=True).click()
    chart = f".st-key-{LAST_CHART[name]} .main-svg" if name in LAST_CHART else "text=Last changed"
    page.locator(chart).first.wait_for(state="attached")
    seconds = time.perf_counter() - started
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")
    return seconds


def best_times(page: Page) -> dict[str, float]:
    rounds = [{name: visit(page, name) for name in ("Sensors", *LAST_CHART)} for _ in range(3)]
    return {name: min(times[name] for times in rounds) for name in rounds[0]}


def server_megabytes(command: int) -> int:
    return int(subprocess.check_output(["ps", "-o", "rss=", "--ppid", str(command)])) // 1000


def main() -> None:
    with TemporaryDirectory() as small, TemporaryDirectory() as large, sync_playwright() as playwright:
        pairwatch.replay(PLANT, out=small)
        write_large_run(Path(large))
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
        page = browser.new_page(viewport={"width": 1500, "height": 1600})
        with opened(page, Path(small)):
            peer = best_times(page)
        with opened(page, Path(large)) as command:
            print_header()
            for name, seconds in best_times(page).items():
                print_row(f"{name} page, against the bundled plant's (target: under 2 s)", seconds, peer[name])
            memory = []
            for visits in range(1, 61):
                visit(page, "Engine" if visits % 2 else "Overview")
                memory += [server_megabytes(command)] if visits % 12 == 0 else []
            print(f"The server's memory after every 12 more redraws: {memory} MB")


if __name__ == "__main__":
    main()
