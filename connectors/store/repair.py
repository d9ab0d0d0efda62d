"""Checks a sensor after a repair.

The sensor as found and as left is compared with what was expected of it before its fault.
"""

import math
from dataclasses import dataclass

import numpy as np

from connectors.sizes import sized
from connectors.store.actions import LONGEST, read_actions
from connectors.store.expected import expectation_at, first_expectation, readings_under
from connectors.store.past import incidents_of
from connectors.store.reader import RunReader
from monitor.arrays import Floats, Records
from monitor.incidents.cases.departure import DEADBAND
from monitor.incidents.cases.sentences import listed
from monitor.incidents.incident import Incident
from monitor.incidents.normal.model import partners_of
from monitor.incidents.scoring.health import SENSOR_FAULTS
from monitor.readings import DAY

LEFT_ROWS = 15  # An error is the median of this many rows. The number is a convention.
MOST_PIECES = 100  # The time since the fault is sampled in at most this many places, which bounds the work.
RECENT = 7 * DAY  # An incident that closed longer ago is not what has just been repaired. This is a convention.


@dataclass(frozen=True)
class RepairCheck:
    sentence: str
    is_still_off: bool

    @property
    def as_logged(self) -> str:
        """Return the sentence in a form that the log accepts. A sensor's name may have characters that it refuses."""
        return "".join(one if one.isprintable() else " " for one in self.sentence)[: LONGEST["note"]]


def check_repair(run: RunReader, name: str) -> RepairCheck:
    """Describe the sensor's error as found and as left, and tell whether it is still off.

    It is still off if it has a sensor fault, or if its error is beyond its tolerance. Without a tolerance, the limit is
    half of its band, or the whole band if it has no partners.
    """
    sensor, tag, newest = run.sensors.index(name), run.info.tags()[name], run.info.newest or 0
    taken = [one for one in read_actions(run.database, "tick IS NOT NULL") if one.sensor == name]
    undone = max((one.id for one in taken if one.deed == "unaccept"), default=0)
    renewals = (one for one in taken if one.deed == "relearn" or (one.deed == "accept" and one.id > undone))
    since = max((one.tick or 0 for one in renewals), default=0)
    incident = _fault_of(run, name, max((one.tick or 0 for one in taken if one.deed == "relearn"), default=0))
    # A slow fault is under way before its onset shows, and a tolerance is measured from what was first learnt.
    before = run.tick_at(2 * incident.onset - incident.opened if incident else newest)
    expectation = first_expectation(run, sensor, since) if tag.tolerance else None
    expectation = expectation_at(run, sensor, before) if expectation is None else expectation
    if expectation is None or not np.isfinite(reach := float(max(expectation["below"][0], expectation["above"][0]))):
        return RepairCheck(f"{name} has no expected value yet, so a repair cannot be checked.", False)
    partners = [run.sensors[one] for one in partners_of(expectation["model"][0])]
    limit = tag.tolerance or reach * (DEADBAND if partners else 1)
    errors = _errors(run, sensor, expectation, incident.opened if incident else newest)
    fault = run.info.coverage.sensor_faults.get(name) if run.info.coverage else None
    left = fault or _in_words(errors[-1], limit, tag.unit)
    figures = f"as found {_as_found(incident, errors, limit, tag.unit)}, " if incident else ""
    against = f"its {'relationship with ' + listed(partners) if partners else 'own level'}"
    is_off = bool(fault or abs(errors[-1]) > limit)
    ending = "It is still off." if is_off else f"That is within {sized(limit, tag.unit, limit)}."
    ending = "It or a partner has no readings to compare." if math.isnan(errors[-1]) and not fault else ending
    when = f" before incident {incident.id}" if incident else ""
    return RepairCheck(f"{name}: {figures}as left {left}, against {against}{when}. {ending}", is_off)


def _fault_of(run: RunReader, name: str, relearnt: int) -> Incident | None:
    """Find the incident of the sensor's standing deviation, or else its latest recent one since tick `relearnt`."""
    standing = [one.incident for one in run.info.coverage.deviations if one.sensor == name] if run.info.coverage else []
    for found in run.incidents("id = ?", standing[0]) if standing else ():
        return found
    for latest in incidents_of(run, name)[:1]:
        is_recent = latest.closed is None or latest.closed > (run.info.newest or 0) - RECENT
        return latest if is_recent and run.tick_at(latest.opened) >= relearnt else None
    return None


def _errors(run: RunReader, sensor: int, expectation: Records, start: int) -> Floats:
    """Return the sensor's median errors in short pieces since `start`, in order. The last is of the newest rows."""
    newest, length = run.info.newest or 0, LEFT_ROWS * (run.info.period or 1)
    span = newest - max(start, run.first_time)
    count, found = min(max(span // length, 1), MOST_PIECES), []
    for end in (newest - place * span // count for place in reversed(range(count))):
        _, (readings, expected, *_) = readings_under(run, expectation, sensor, end - length + 1, end)
        errors = (readings - expected)[~np.isnan(readings - expected)]
        found.append(np.median(errors) if len(errors) else np.nan)
    return np.array(found)


def _as_found(incident: Incident, errors: Floats, limit: float, unit: str) -> str:
    """Describe the sensor's error before the repair, which is taken to be the last jump in `errors`.

    A fault may grow, so only the later half of the time before that jump counts.
    """
    if incident.kind in SENSOR_FAULTS:
        return incident.kind
    errors = errors[~np.isnan(errors)]
    if len(jumps := np.flatnonzero(np.abs(np.diff(errors)) > limit / 2)):
        errors = errors[: jumps[-1] + 1]
    if len(off := errors[np.abs(errors) > limit / 2]):
        return _in_words(float(np.median(off[len(off) // 2 :])), limit, unit)
    first = incident.suspects[0] if incident.suspects else None  # Its readings may no longer be kept.
    if first and first["reading"] is not None and first["expected"] is not None:
        return _in_words(first["reading"] - first["expected"], limit, unit)
    return "unknown"


def _in_words(error: float, limit: float, unit: str) -> str:
    """
    >>> _in_words(6.13, 2, "bar"), _in_words(-0.2, 2, ""), _in_words(math.nan, 2, "")
    ('6.1 bar high', '0.2 low', 'unknown')
    """
    return "unknown" if math.isnan(error) else f"{sized(abs(error), unit, limit)} {'low' if error < 0 else 'high'}"
