"""Plants quiet faults in real recordings.

Such a fault is small beside the sensor's own swings, but plain when the sensor is compared with its partners.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.detectors import Detector
from benchmarks.recordings import recordings, settings_for
from monitor.arrays import Floats

SPAN, MOST_FAULTS = 800, 30
START, END = 2 * SPAN + SPAN // 2, 6 * SPAN + SPAN // 2
PLAIN, LARGEST = 4, 1.5  # A fault is PLAIN times the partners' worst error, and at most LARGEST standard deviations.


@dataclass(frozen=True)
class Fault:
    kind: str
    sensor: str
    added: Floats  # This is added to the readings from row START on.

    def planted_in(self, frame: pd.DataFrame) -> pd.DataFrame:
        part = frame[: START + len(self.added)]
        return part.assign(**{self.sensor: part[self.sensor] + np.pad(self.added, (START, 0))})


def _peak(signal: Floats) -> float:
    return float(np.nanmax(np.abs(pd.Series(signal).rolling(30).median())))


def _worst_error(table: pd.DataFrame, sensor: str) -> float:
    """Return the sensor's peak error once the three most telling other sensors are regressed out.

    The regression is fitted on the rows before the fault.
    """
    left = table - table[:START].mean()
    for _ in range(min(3, table.shape[1] - 1)):
        covariances = left[:START].cov()
        partner = (covariances[sensor] ** 2 / np.diag(covariances).clip(1e-300)).drop(sensor).idxmax()
        slopes = covariances[partner] / max(covariances[partner][partner], 1e-300)
        left = (left - np.outer(left[partner], slopes)).drop(columns=partner)
    return _peak(left[sensor].to_numpy())


def faults(frame: pd.DataFrame) -> Iterator[Fault]:
    table = frame.loc[:, frame[:START].nunique() >= 30].interpolate(limit_direction="both")
    for number, sensor in enumerate(table if table.shape[1] > 1 else ()):
        values, spread, plain = table[sensor].to_numpy(), table[sensor].std(), PLAIN * _worst_error(table, str(sensor))
        size, moves = (-1) ** number * max(plain, spread / 2), values[START : START + SPAN] - values[START]
        kinds = {"offset": np.full(SPAN, size), "drift": np.linspace(0, size, END - START)}
        for kind, added in (kinds | {"freeze": -moves, "gain": -moves / 2}).items():
            if plain < LARGEST * spread and _peak(added) > 0.95 * plain:
                yield Fault(kind, str(sensor), added)


def _trials(folder: Path, detect: Detector, is_told: bool) -> Iterator[list[str]]:
    settings = settings_for(SPAN, is_told)
    for one in recordings(folder):
        is_upset = any(not event.sensors and event.start < END and event.end > START for event in one.events)
        planned = [] if is_upset or len(one.frame) < END else list(faults(one.frame[:END]))
        anyway = detect(one.frame[:END], settings) if planned else []
        for fault in planned:
            new = [alarm for alarm in detect(fault.planted_in(one.frame), settings) if alarm not in anyway]
            best = min(
                (names.index(fault.sensor) for row, names in new if row >= START and fault.sensor in names), default=3
            )
            yield ["planted", fault.kind, *["found", f"{fault.kind} found"] * (best < 3), *["first"] * (best == 0)]


def planted(folder: Path, detect: Detector, is_told: bool = True) -> Counter[str]:
    """Count the faults that were `planted`, `found` among a new alarm's first three suspects, and named `first`.

    Those that were planted and found are also counted by kind.
    """
    return Counter(word for trial in islice(_trials(folder, detect, is_told), MOST_FAULTS) for word in trial)
