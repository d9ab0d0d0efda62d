"""Detections at the default sensitivity and a 10% budget, beside a PCA T²/Q chart."""

import zipfile
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import stats

import pairwatch
from monitor.arrays import Floats
from monitor.simulation import SimulatedPlant
from pairwatch.bundled import PLANT

BIBMON = "build/bibmon-1.2.0-py3-none-any.whl"
FAULT_ROW, IN_TIME = 1120, 200
IN_A_ROW = 6
ADDED_AT = 1100

# The row at which each alarm was raised, and its suspects.
Alarms = list[tuple[int, list[str]]]
Detector = Callable[[pd.DataFrame, pairwatch.Settings], Alarms]


def ours(frame: pd.DataFrame, settings: pairwatch.Settings) -> Alarms:
    if not isinstance(frame.index, pd.DatetimeIndex):
        frame = frame.set_axis(pd.to_datetime(np.arange(len(frame)), unit="s", utc=True))
    incidents = pairwatch.replay(frame, settings).incidents
    opened = frame.index.searchsorted(incidents["opened"]).tolist()
    return list(zip(opened, incidents["sensors"].str.split("|"), strict=True))


def pca_chart(frame: pd.DataFrame, settings: pairwatch.Settings) -> Alarms:
    """90% of the variance, 99% limits, six rows in a row. Suspects are ranked by their share of Q."""
    learn = settings.learn or 3 * settings.window
    frame = frame.replace(np.inf, np.nan).ffill().bfill()
    frame = frame.loc[:, frame[:learn].nunique() > 1]
    values = ((frame - frame[:learn].mean()) / frame[:learn].std()).to_numpy()
    variances, axes = (part[..., ::-1] for part in np.linalg.eigh(np.cov(values[:learn].T)))
    kept = int(np.searchsorted(variances.cumsum() / variances.sum(), 0.9)) + 1
    scores = values @ axes[:, :kept]
    errors = (values - scores @ axes[:, :kept].T) ** 2
    t2, q = (scores**2 / variances[:kept]).sum(axis=1), errors.sum(axis=1)
    t2_limit = kept * (learn**2 - 1) / (learn * (learn - kept)) * stats.f.ppf(0.99, kept, learn - kept)
    mean, variance = q[:learn].mean(), q[:learn].var()
    q_limit = variance / (2 * mean) * stats.chi2.ppf(0.99, 2 * mean**2 / variance)
    is_on = pd.Series((t2 > t2_limit) | (q > q_limit)).rolling(IN_A_ROW).sum().eq(IN_A_ROW).to_numpy()
    rows = np.flatnonzero(is_on[learn:] > is_on[learn - 1 : -1]) + learn
    return [(int(row), frame.columns[np.argsort(-errors[row])].tolist()) for row in rows]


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
    """Each varying sensor in turn gets one kind of fault, in units of its standard deviation until then."""
    frame, random, right = read_bundled()[: ADDED_AT + 700], np.random.default_rng(0), []
    spreads, rows = frame[:ADDED_AT].std(), np.arange(700)
    for name in frame.columns[frame[:ADDED_AT].nunique() > 1]:
        faults = [np.full(700, 3), np.full(700, 6), np.minimum(rows / 100, 6), random.normal(size=700)]
        added = np.append(np.zeros(ADDED_AT), random.choice([-1, 1]) * spreads[name] * faults[len(right) % 4])
        alarms = detect(frame.assign(**{name: frame[name] + added}), pairwatch.Settings())
        right.append(any(row >= ADDED_AT and suspects[0] == name for row, suspects in alarms))
    return [f"{sum(right)} of {len(right)}"]


def simulator(detect: Detector) -> list[str]:
    def alarms_in(plant: SimulatedPlant) -> Alarms:
        return detect(pd.DataFrame(np.vstack(list(plant.chunks())), columns=plant.names), pairwatch.Settings())

    right = []
    for plant in (SimulatedPlant(20, 40_000, seed, faults=7, shutdowns=0) for seed in range(100, 110)):
        alarms = alarms_in(plant)
        for fault in plant.faults:
            first = [suspects[0] for row, suspects in alarms if fault.first <= row <= fault.last][:1]
            right.append(first == [fault.sensor])
    weeks = [len(alarms_in(SimulatedPlant(20, 604_800, seed, faults=0, shutdowns=0))) for seed in range(100, 104)]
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
