"""Compares reading files with pandas in speed, growth with size and peak memory, and times how quick a refusal is."""

import argparse
import resource
import time
import zipfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from benchmarks.timing import best_of, duration, print_header, print_row
from connectors.files.reader import read_files
from connectors.files.settings import FileSettings
from monitor.errors import InputError

WEEK, SENSORS, ROWS_A_WRITE = 604_800, 20, 50_400


def write_clean(path: Path, rows: int, newest_first: bool = False) -> Path:
    random = np.random.default_rng(0)
    values = {f"s{number}": random.normal(100, 20, ROWS_A_WRITE).round(3) for number in range(SENSORS)}
    with path.open("wb") as file:
        for first in range(0, rows, ROWS_A_WRITE):
            seconds = np.arange(first, first + ROWS_A_WRITE) * (-1 if newest_first else 1)
            table = pa.table({"time": np.datetime64("2024-01-01T00:00:00") + seconds} | values)
            pa.csv.write_csv(table[: rows - first], file, pa.csv.WriteOptions(include_header=not first))
    return path


def ours(path: Path) -> None:
    for _ in read_files([path], FileSettings()).chunks():
        pass


def with_pandas(path: Path) -> None:
    pd.read_csv(path)


def measured(read: Callable[[Path], None], path: Path) -> tuple[float, int]:
    start = time.perf_counter()
    read(path)
    return time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10


def alone(read: Callable[[Path], None], path: Path) -> tuple[float, int]:
    """Read the file in a new process, and return the seconds and the peak megabytes.

    A fork server's child starts without this process's peak.
    """
    with ProcessPoolExecutor(1, get_context("forkserver")) as pool:
        return pool.submit(measured, read, path).result()


def speed_and_memory(folder: Path, rows: int) -> None:
    week = write_clean(folder / "week.csv", rows)
    once, peak = alone(ours, week)
    print_header()
    print_row(f"clean CSV, {rows:,} x {SENSORS}", best_of(lambda: ours(week), 5), best_of(lambda: with_pandas(week), 5))
    with_times = best_of(lambda: pd.read_csv(week, parse_dates=["time"]), 5)
    print_row("  the same, with pandas parsing the times too", best_of(lambda: ours(week), 5), with_times, 0.5)
    print(f"  peak memory {peak} MB")
    for order in ("oldest first", "newest first"):
        large = write_clean(folder / "large.csv", 10 * rows, order == "newest first")
        (seconds, peak), (peer, peer_peak) = alone(ours, large), alone(with_pandas, large)
        print_row(f"clean CSV, {10 * rows:,} x {SENSORS}, {order}", seconds, peer)
        verdict = "met" if peak < 1024 else "MISSED"
        print(f"  {seconds / once:.1f} times as long; peak memory {peak} MB, pandas {peer_peak} MB; 1 GB {verdict}")


def refusals(folder: Path) -> None:
    (folder / "columns.csv").write_text(("a," * 100_000 + "\n") + ("1," * 100_000 + "\n") * 100)
    (folder / "line.csv").write_bytes(b"a" * (50 << 20))
    with zipfile.ZipFile(folder / "packed.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", b"1,1\n" * (20 << 20))
    for name in ("columns.csv", "line.csv", "packed.zip"):
        start = time.perf_counter()
        try:
            ours(folder / name)
            print(f"{name} was NOT REFUSED")
        except InputError:
            print(f"{name} is refused in {duration(time.perf_counter() - start)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=WEEK, help="Of the smaller file.")
    rows = parser.parse_args().rows
    with TemporaryDirectory() as folder:
        speed_and_memory(Path(folder), rows)
        refusals(Path(folder))


if __name__ == "__main__":
    main()
