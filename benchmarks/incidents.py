"""Compares the detections at the default sensitivity and a 10% budget with those of a PCA T²/Q chart."""

import zipfile

import numpy as np
import pandas as pd

import pairwatch
from benchmarks.detectors import Alarms, Detector, ours, pca_chart
from monitor.arrays import Floats
from monitor.simulation import SimulatedPlant
from pairwatch.bundled import PLANT

BIBMON = "build/bibmon-1.2.0-py3-none-any.whl"
FAULT_ROW, IN_TIME = 1120, 200
ADDED_AT = 1100


def tennessee_eastman(detect: Detector) -> list[str]:
    with zipfile.ZipFile(BIBMON) as wheel:

        def read(name: str) -> Floats:
            return np.loadtxt(wheel.open(f"bibmon/tennessee_eastman/{name}.dat"))

        normal, *faults = (read(f"d{number:02}_te") for number in range(22))
        healthy = np.vstack([normal, read("d00").T, *(fault[:160] for fault in faults)])
    settings, delays = pairwatch.Settings(window=100, step=2, learn=960), []
    for fault in faults:
        alarms = detect(pd.DataFrame(np.vstack([normal, fault[: 160 + IN_TIME]])), settings)
        delays += [row + 1 - FAULT_ROW for row, _ in alarms if row >= FAULT_ROW][:1]
    return [str(len(delays)), f"{np.median(delays):g}", str(len(detect(pd.DataFrame(healthy), settings)))]


def read_bundled() -> pd.DataFrame:
    return pd.read_csv(PLANT, index_col=0).apply(pd.to_numeric, errors="coerce")


def bundled_plant(detect: Detector) -> list[str]:
    frame = read_bundled()
    alarms, culprits = detect(frame, pairwatch.Settings()), {f"tag{number}" for number in range(100, 107)}
    named = [frame.index[row] for row, suspects in alarms if culprits & set(suspects[:3])]
    in_time = [time[11:16] for time in named if "2018-01-02 06:00" <= time <= "2018-01-02 09:00:00"]
    return [in_time[0] if in_time else "missed", str(len(alarms))]


def added_faults(detect: Detector) -> list[str]:
    """Add one kind of fault to each varying sensor in turn, and count how often that sensor is the first suspect.

    A fault's size is in units of the sensor's standard deviation until then.
    """
    frame, random, right = read_bundled()[: ADDED_AT + 700], np.random.default_rng(0), []
    spreads, rows = frame[:ADDED_AT].std(), np.arange(700)
    for name in frame.columns[frame[:ADDED_AT].nunique() > 1]:
        faults = [np.full(700, 3), np.full(700, 6), np.minimum(rows / 100, 6), random.normal(size=700)]
        added = np.append(np.zeros(ADDED_AT), random.choice([-1, 1]) * spreads[name] * faults[len(right) % 4])
        alarms = detect(frame.assign(**{name: frame[name] + added}), pairwatch.Settings())
        right.append(any(row >= ADDED_AT and suspects[0] == name for row, suspects in alarms))
    return [f"{sum(right)} of {len(right)}"]


def _readings(plant: SimulatedPlant) -> pd.DataFrame:
    return pd.DataFrame(np.vstack(list(plant.chunks())), columns=plant.names)


def healthy(seed: int, rows: int, settings: pairwatch.Settings, detect: Detector = ours) -> Alarms:
    return detect(_readings(SimulatedPlant(20, rows, seed, faults=0, shutdowns=0)), settings)


def simulator(detect: Detector) -> list[str]:
    right = []
    for plant in (SimulatedPlant(20, 40_000, seed, faults=7, shutdowns=0) for seed in range(100, 110)):
        alarms = detect(_readings(plant), pairwatch.Settings())
        for fault in plant.faults:
            first = [suspects[0] for row, suspects in alarms if fault.first <= row <= fault.last][:1]
            right.append(first == [fault.sensor])
    weeks = [len(healthy(seed, 604_800, pairwatch.Settings(step=100), detect)) for seed in range(100, 104)]
    return [f"{sum(right)} of {len(right)}", ", ".join(map(str, weeks))]


ROWS = {
    tennessee_eastman: {
        "Tennessee Eastman: faults of 21 caught within 200 rows": "18 or more",
        "  median delay in rows": "12 or less",
        "  false alarms in 3,860 rows": "1 or less",
    },
    bundled_plant: {
        "Bundled plant: the marked fault is raised at": "07:00 or sooner",
        "  alarms in 11 days": "19 or less",
    },
    added_faults: {"  faults added to it: that sensor ranks first": "70%"},
    simulator: {
        "Simulated plants: the faulty sensor ranks first": "90%",
        "  alarms in four healthy weeks": "1 or less each",
    },
}


def main() -> None:
    print(f"{'':<56}{'pairwatch':>12}{'PCA chart':>24}  target")
    for case, rows in ROWS.items():
        for (label, target), own, peer in zip(rows.items(), case(ours), case(pca_chart), strict=True):
            print(f"{label:<56}{own:>12}{peer:>24}  {target}", flush=True)


if __name__ == "__main__":
    main()
