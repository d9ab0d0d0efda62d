"""Compares two spans of time, to find the sensors or pairs that changed."""

import numpy as np
import pandas as pd

from connectors.store.expected import expectation_at
from connectors.store.traces import traces
from dashboard.oddities import explained, incidents_in
from dashboard.view import View
from monitor.arrays import Floats, Ints, extended
from monitor.incidents.incident import Incident
from monitor.incidents.normal.model import NO_PARTNER
from monitor.measures import MEASURES, differences
from monitor.pairs import pair_count, sensors_of

AFFORDABLE_PRODUCTS = 5 * 10**8
LEAST_ROWS, MOST_ROWS = 200, 2000


def correlations(view: View, sensors: list[int], start: int, end: int) -> Floats:
    """Return Pearson's r for every pair among `sensors`, computed from their stored readings."""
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
    """List the sensors that the detector found oddest in the span.

    For a run of precomputed scores, which has no readings, list the pairs that changed most.
    """
    if not uses_readings(view):
        return _changed_pairs(view, start, end, most)
    names, spans = view.run.sensors, ((start - max(end - start, view.window), start - 1), (start, end))
    earlier, later = (traces(view.run, range(len(names)), *span, MOST_ROWS // 2)[1] for span in spans)
    incidents = incidents_in(view, start, end)
    found = explained(view, start, end, incidents)[:most]
    own = np.array([sensor for sensor, _, _ in found], np.int64)
    partners = np.array([_partner(view, sensor, incidents, start) for sensor in own.tolist()], np.int64)
    before, during = (_with_partners(view, values, own, partners) for values in (earlier, later))
    return pd.DataFrame(
        {
            "Sensor": [names[sensor] for sensor in own],
            "What": [words for _, _, words in found],
            "Evidence": [float(size) for _, size, _ in found],
            "Partner": ["" if one == NO_PARTNER else names[one] for one in partners],
            "Before": before,
            "During": during,
            "Change": during - before,
        }
    )


def _partner(view: View, sensor: int, incidents: list[Incident], start: int) -> int:
    """Return the sensor's first partner in its latest incident, or else the one its expected value mostly rested on."""
    name = view.run.sensors[sensor]
    suspects = (one for incident in incidents[::-1] for one in incident.suspects if one["sensor"] == name)
    if named := next((one["partners"] for one in suspects), None):
        return view.numbers[named[0]]
    expectation = expectation_at(view.run, sensor, view.run.tick_at(start) + 1)
    return NO_PARTNER if expectation is None else int(expectation["model"]["partner"][0, 0])


def _with_partners(view: View, values: Floats, sensors: Ints, partners: Ints) -> Floats:
    """Return each sensor's correlation with its partner, or NaN for a sensor that has none."""
    found, has_one = np.full(len(sensors), np.nan), partners != NO_PARTNER
    if values.shape[1] >= 3 and has_one.any():
        window = differences(values) if view.info.settings["difference"] else values
        found[has_one] = MEASURES["pearson"].score(window, sensors[has_one], partners[has_one])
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
