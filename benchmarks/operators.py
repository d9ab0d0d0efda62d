"""Measures what an operator meets on real plants: plain faults, alarms at a live rate, and the charts' bands."""

from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

import pairwatch
from benchmarks.detectors import Detector, hasty, incidents_of, pca_chart
from benchmarks.recordings import plant_folders, recordings, settings_for

SPAN, SENSORS = 800, 3
START, END = 4 * SPAN, 6 * SPAN
SHAPES = {"jump": np.ones(SPAN), "ramp": np.linspace(0, 1.5, END - START)}
DAYS, SETTLING_DAYS, NOISE = 7, 3, 0.02
LIVE_PLANTS = ("solar-heat", "wastewater", "house")
DETECTORS: dict[str, Detector] = {"pairwatch": hasty, "PCA chart": pca_chart}


def plain_faults(folder: Path) -> Counter[str]:
    """Move some sensors by their own range, at once or slowly. A sensor that alarms anyway is left out."""
    counts, settings = Counter[str](), settings_for(2 * SPAN, is_told=True)
    frame = next(one.frame for one in recordings(folder) if len(one.frame) >= END)[:END]
    anyway = {name: detect(frame, settings) for name, detect in DETECTORS.items()}
    busy = {sensor for row, names in anyway["pairwatch"] if row >= START - SPAN for sensor in names[:3]}
    analogue = [name for name in frame if frame[name][:START].nunique() >= 15 and name not in busy]
    for sensor in analogue[:: len(analogue) // SENSORS + 1]:
        low, high = frame[sensor][:START].quantile([0.01, 0.99])
        size = (high - low) * (1 if frame[sensor][START:].median() >= (low + high) / 2 else -1)
        for shape in SHAPES.values():
            part = frame[: START + len(shape)]
            faulty = part.assign(**{str(sensor): part[sensor] + size * np.pad(shape, (START, 0))})
            counts["plain faults"] += 1
            for name, detect in DETECTORS.items():
                new = [one[1] for one in detect(faulty, settings) if one[0] >= START and one not in anyway[name]]
                counts[f"{name}: found"] += any(sensor in names[:3] for names in new)
                counts[f"{name}: named first"] += any(sensor == names[0] for names in new)
            told = (one for one in incidents_of(faulty, settings, is_hasty=True) if one.sensors[0] == sensor)
            counts.update(f"a sensor's fault: {one.origin}" for one in list(told)[-1:])
    return counts


def process_faults(folder: Path) -> Counter[str]:
    """Count what the first incident of each labelled event is put down to."""
    counts = Counter[str]()
    for one in recordings(folder):
        found = incidents_of(one.frame, settings_for(one.learn, is_told=True), is_hasty=True)
        rows = one.frame.index.as_unit("ns").asi8.searchsorted([incident.opened for incident in found])
        for event in (event for event in one.events if event.counts):
            inside = [incident for incident, row in zip(found, rows, strict=True) if event.start <= row <= event.end]
            counts.update(f"a process fault: {incident.origin}" for incident in inside[:1])
    return counts


def live_rate(folder: Path) -> Counter[str]:
    """Count the alarms on a recording that is resampled to the rates of a live stream.

    The rows in between are simulated as a smooth curve through the real readings, with a little noise.
    """
    frame, counts = next(recordings(folder)).frame, Counter[str]()
    frame = frame[frame.index <= frame.index[0] + pd.Timedelta(days=DAYS)]
    analogue = [name for name in frame if frame[name].nunique() > 12]
    for period in ("1min", "2s"):
        rows = frame.resample(period).asfreq()
        noise = np.random.default_rng(0).normal(0, NOISE, (len(rows), len(analogue))) * frame[analogue].std().to_numpy()
        rows[analogue] = rows[analogue].interpolate("pchip", limit_area="inside") + noise
        for name, detect in DETECTORS.items():
            opened = (row / len(rows) * DAYS for row, _ in detect(rows.ffill(), pairwatch.Settings()))
            counts.update(f"{name} at {period}: {'later' if day >= SETTLING_DAYS else 'first days'}" for day in opened)
    return counts


def bands(folder: Path) -> list[tuple[float, float]]:
    """Return each sensor's half band as a multiple of its error's 99th percentile, and its share of readings inside."""
    one = next(recordings(folder))
    frame = one.frame[: one.learn + 6000]
    table = pairwatch.replay(frame, settings_for(one.learn, is_told=True)).expected
    table = table[table["time"] > frame.index[one.learn]].dropna(subset=["reading", "expected"])
    table = table.assign(error=(table["reading"] - table["expected"]).abs(), half=(table["high"] - table["low"]) / 2)
    return [
        (own["half"].median() / own["error"].quantile(0.99), (own["nearness"] <= 1).mean())
        for _, own in table.groupby("sensor")
        if own["error"].quantile(0.99) > 0
    ]


def main() -> None:
    folders = plant_folders()
    of_process = [folder for folder in folders if folder.name in ("wells", "flow-rig")]
    healthy = [folder for folder in folders if folder not in of_process]
    with ProcessPoolExecutor(2) as pool:
        work = (live_rate, [one for one in folders if one.name in LIVE_PLANTS]), (plain_faults, healthy)
        results = [pool.map(measure, chosen) for measure, chosen in (*work, (process_faults, of_process))]
        width, inside = np.median([band for some in pool.map(bands, healthy) for band in some], axis=0)
        for name, count in sorted(sum((counts for some in results for counts in some), Counter[str]()).items()):
            print(f"{name:<40}{count:>8,}")
    print(f"The median sensor's band is {width:.2f} times its 99th percentile, with {inside:.2%} of readings inside.")


if __name__ == "__main__":
    main()
