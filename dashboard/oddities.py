"""Tells what the detector saw of each sensor in a span of time.

Evidence is measured in multiples of the detector's limits, so a value of 1 or more is clear.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from connectors.notify.digest import HEADLINES
from connectors.sizes import sized
from connectors.store.hindsight import incidents_while_learning, spikes
from connectors.store.incidents import open_during
from connectors.store.protection import nearness_in_words, peak_nearness
from dashboard.view import View
from monitor.arrays import Floats
from monitor.incidents.cases.sentences import FAULT_WORDS
from monitor.incidents.incident import Incident

# A sensor that has failed gets the evidence CLEAR. One that may only be following others gets at most MISLED.
CLEAR, MISLED = 10.0, 0.9
MOST_SEARCHED = 5_000_000  # At most this many readings are searched for spikes, which bounds the work.

Oddity = tuple[int, float, str]  # A sensor, its evidence, and what it did.


def oddities(
    view: View, start: int, end: int, earlier: Floats | None = None, later: Floats | None = None
) -> list[Oddity]:
    """List what each sensor did in the span. `earlier` and `later` are unused, as the run has all that is needed."""
    return explained(view, start, end, incidents_in(view, start, end))


def explained(view: View, start: int, end: int, incidents: list[Incident]) -> list[Oddity]:
    """Return an oddity for each sensor that was judged.

    The causes of `incidents` come first, and then the other sensors, each in order of their evidence.
    """
    near = peak_nearness(view.run.database, view.run.ticks_between(start, end), len(view.numbers))
    peaks = near["share"].astype(float).round(3)
    causes = {one[0]: one for one in _causes(view, incidents, peaks, start)}
    others = {
        sensor: (sensor, peaks[sensor], nearness_in_words(near[sensor]).removesuffix(".").replace("Its", "its", 1))
        for sensor in np.flatnonzero(peaks).tolist()
    }
    for incident in incidents:
        for sensor in (view.numbers[name] for name in incident.sensors[1:]):
            others[sensor] = sensor, min(peaks[sensor], MISLED), f"is affected with {view.short(incident.sensors[0])}"
    for one in _spikes(view, start, end):
        others[one[0]] = max(one, others.get(one[0], one), key=lambda one: one[1])
    rest = (one for sensor, one in others.items() if sensor not in causes)
    return sorted([*causes.values(), *rest], key=lambda one: (one[0] not in causes or one[1] < 1, -one[1]))


def incidents_in(view: View, start: int, end: int) -> list[Incident]:
    """Return the span's incidents that had begun by its end. One that is found only in hindsight has the number 0."""
    raised = [one for one in open_during(view.run, start, end + view.window // 2) if one.onset <= end]
    return incidents_while_learning(view.run, start, end) + raised


def is_searched_for_spikes(view: View, start: int, end: int) -> bool:
    return (end - start) // (view.info.period or 1) * len(view.numbers) <= MOST_SEARCHED


def _causes(view: View, incidents: Iterable[Incident], peaks: Floats, start: int) -> Iterator[Oddity]:
    for incident in incidents:
        source = f"incident {incident.id}" if incident.id else "no incident, as it was still being learnt"
        for one in incident.suspects:
            if one is incident.suspects[0] or any(pair["a"] == one["sensor"] for pair in incident.evidence):
                sensor, kind = view.numbers[one["sensor"]], one["kind"]
                size = CLEAR if kind in FAULT_WORDS else max(peaks[sensor], float(incident.opened >= start))
                yield sensor, size, f"{HEADLINES.get(kind, f'is {kind}')} ({source})"


def _spikes(view: View, start: int, end: int) -> Iterator[Oddity]:
    for one in spikes(view.run, start, end) if is_searched_for_spikes(view, start, end) else ():
        unit, scale = view.unit(view.run.sensors[one.sensor]), abs(one.reading - one.expected) or np.nan
        reading, expected = (sized(value, unit, scale) for value in (one.reading, one.expected))
        words = f"spiked to {reading} at {view.when(one.time)}"
        is_its_own = not (one.is_shared or np.isnan(one.size))
        words += f", where {expected} was expected" if is_its_own else ", as its partners did" * one.is_shared
        words += f", the largest of {one.count:,} spikes" * (one.count > 1)
        yield one.sensor, one.size if is_its_own else MISLED, f"{words}. One wild reading opens no incident"
