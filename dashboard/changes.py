"""Comparing two spans of time."""

import numpy as np
import pandas as pd

from connectors.store.traces import traces
from dashboard.oddities import oddities
from dashboard.view import View
from monitor.arrays import Floats, Ints, extended
from monitor.measures import MEASURES, differences
from monitor.pairs import pair_count, sensors_of

AFFORDABLE_PRODUCTS = 5 * 10**8
LEAST_ROWS, MOST_ROWS = 200, 2000
SLIGHT = 0.05  # Where no correlation has changed by much more, the strongest partner is shown.


def correlations(view: View, sensors: list[int], start: int, end: int) -> Floats:
    """Pearson's r for every pair among `sensors`, from their stored readings."""
    return _pearson(_values(view, sensors, start, end))


def _values(view: View, sensors: list[int], start: int, end: int) -> Floats:
    most = min(max(AFFORDABLE_PRODUCTS // max(pair_count(len(sensors)), 1), LEAST_ROWS), MOST_ROWS)
    _, values = traces(view.run, sensors, start, end, most)
    if values.shape[1] < 3:
        return np.full((len(sensors), 3), np.nan)
    return differences(values) if view.info.settings["difference"] else values


def _pearson(values: Floats) -> Floats:
    return MEASURES["pearson"].score(values, *sensors_of(np.arange(pair_count(len(values)))))


def uses_readings(view: View) -> bool:
    return view.has_readings


def what_changed(view: View, start: int, end: int, most: int) -> pd.DataFrame:
    """The sensors that differ most clearly between the span and the time before it. Of a matrix, the pairs."""
    if not uses_readings(view):
        return _changed_pairs(view, start, end, most)
    names, spans = view.run.sensors, ((start - max(end - start, view.window), start - 1), (start, end))
    earlier, later = (traces(view.run, range(len(names)), *span, MOST_ROWS // 2)[1] for span in spans)
    found = oddities(view, start, end, earlier, later)[:most]
    own = np.array([sensor for sensor, _, _ in found], np.int64)
    before, during = (_with_all(view, values, own) for values in (earlier, later))
    # A relationship that was strong counts most, and one that has become undefined counts as lost.
    sizes = np.nan_to_num(
        np.fmax(before**2, during**2 / 2) * (np.abs(np.nan_to_num(during) - np.nan_to_num(before)) + SLIGHT)
    )
    best = np.arange(len(own)), sizes.argmax(axis=1)
    return pd.DataFrame(
        {
            "Sensor": [names[sensor] for sensor in own],
            "What": [words for _, _, words in found],
            "Evidence": [float(size) for _, size, _ in found],
            "Partner": [names[one] * bool(size) for one, size in zip(best[1], sizes[best], strict=True)],
            "Before": before[best],
            "During": during[best],
            "Change": (during - before)[best],
        }
    )


def _with_all(view: View, values: Floats, sensors: Ints) -> Floats:
    """[sensors, all]: their correlations, and NaN with themselves."""
    found = np.full((len(sensors), len(values)), np.nan)
    rows, others = np.nonzero(sensors[:, None] != np.arange(len(values)))
    if values.shape[1] >= 3 and len(rows):
        window = differences(values) if view.info.settings["difference"] else values
        found[rows, others] = MEASURES["pearson"].score(window, sensors[rows], others)
    return found


def _changed_pairs(view: View, start: int, end: int, most: int) -> pd.DataFrame:
    run, names = view.run, np.array(view.run.sensors, object)
    during = run.board(run.tick_at(end)).scores.astype(float)
    before = extended(run.board(run.tick_at(start)).scores.astype(float), len(during), np.nan)
    size = np.nan_to_num(np.abs(during - before))
    top = np.argpartition(-size, min(most, len(size)) - 1)[:most]
    top = top[np.argsort(-size[top], kind="stable")]
    top = top[size[top] > 0]
    first, second = sensors_of(top)
    columns = {"Before": before[top], "During": during[top], "Change": (during - before)[top]}
    return pd.DataFrame({"Sensor": names[first], "Partner": names[second]} | columns)
