"""Tries faults from the moment at which they begin, so that the time before it is replayed only once."""

import math
from collections.abc import Iterable, Iterator, Sequence
from copy import deepcopy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from connectors.files.source import Chunk
from monitor.arrays import Floats, Ints
from monitor.engine import Engine
from monitor.errors import InputError
from monitor.incidents.evaluation import AFTERMATH, IN_TIME, NAMED
from monitor.incidents.incident import Incident
from monitor.measures.threads import one_core_for_blas
from monitor.readings import END, Batch, Readings
from monitor.state import State
from pairwatch.analysis.sensitivities import ticks_of
from pairwatch.drills.fault import Fault, places_of
from pairwatch.run.inputs import Input
from pairwatch.settings import engine_options

LARGEST = 16  # No fault is tried that moves a sensor by more than so many times its whole range.
GROWTH = 4  # From one size that is not raised to the next that is tried.
CLOSE = 1.1  # The search ends when a size that is raised is within this factor of one that is not.

News = tuple[int, Sequence[Incident]]  # A tick's time, and the incidents that changed in it.


class Alarm(NamedTuple):
    """Holds an incident as it was when it opened, reopened or grew, with the sensor among its first suspects."""

    time: int
    incident: Incident


class Trials:
    """`engine` replays the `chunks`. After that, `times` and `values` are the sensor's good readings as recorded."""

    def __init__(self, given: Input, fault: Fault) -> None:
        self._given, self.fault = given, fault
        self.engine = Engine(engine_options(given.settings), given.tags())
        self.times: Ints = np.empty(0, np.int64)
        self.values: Floats = np.empty(0)
        self._state: State = {}
        self._rest: list[Readings] = []
        self._healthy, self._healthy_until, self._healthy_alarms = (
            self._alarms_or_times(self._news(None)),
            0,
            list[int](),
        )

    def chunks(self) -> Iterator[Chunk]:
        """Yield the altered recording, and keep the engine's state from just before the fault."""
        source, own = self._given.source, list[Readings]()
        for readings in source.readings():
            places = places_of(self.fault.sensor, readings)
            own.append(_part(readings, places[np.isfinite(readings.values[places])]))
            if not self._state:
                split = int(readings.times.searchsorted(self.fault.start))
                yield _part(readings, slice(split)), source.progress()
                if not (readings := _part(readings, slice(split, None))):
                    continue
                self._state = deepcopy(self.engine.state())
            if self.fault.kind == "freeze" and math.isnan(self.fault.size):
                self.fault = replace(self.fault, size=_held(own, self.fault.start))
            if not self._rest or self._rest[-1].times[-1] <= self._deadline + 2 * AFTERMATH * self._tick_period:
                self._rest.append(readings)
            yield self.fault.added_to(readings), source.progress()
        self.times, self.values = _joined(own)
        if not ((self.fault.start <= self.times) & (self.times <= self.fault.end)).any():
            raise InputError(f"{self.fault.sensor!r} has no good reading in that time. Choose another with --from.")

    @property
    def _period(self) -> int:
        return self.engine.aligner.period or END // AFTERMATH

    @property
    def _tick_period(self) -> int:
        return self._period * self._given.settings.step

    @property
    def _deadline(self) -> int:
        """An alarm is in time as it is for `evaluate`, and at least up to the first tick after the fault."""
        return self.fault.end + max(IN_TIME * self._period, self._tick_period)

    def first_alarm(self, news: Iterable[News]) -> Alarm | None:
        """Return the first alarm that the fault has caused."""
        for time, incident in self._alarms_or_times(news):
            if time > self._deadline:
                break
            if incident and not self._alarms_without_fault(time):
                return Alarm(time, incident)
        return None

    def _alarms_or_times(self, news: Iterable[News]) -> Iterator[tuple[int, Incident | None]]:
        """Yield every alarm since the fault began, and None at the end of every tick."""
        known = set()
        for time, incidents in news:
            for one in incidents:
                told = max((step["time"] for step in one.transitions if step["state"] == "open"), default=one.opened)
                if (
                    told >= self.fault.start
                    and self.fault.sensor in one.sensors[:NAMED]
                    and (one.id, told) not in known
                ):
                    known.add((one.id, told))
                    yield time, one
            yield time, None

    def _alarms_without_fault(self, time: int) -> bool:
        """Tell whether the unaltered recording alarms then too. A late alarm may have been moved by the fault."""
        slack = min((time - self.fault.start) // 2, AFTERMATH * self._period)
        while self._healthy_until <= time + slack:
            self._healthy_until, incident = next(self._healthy, (2 * END, None))
            self._healthy_alarms += [self._healthy_until] if incident else []
        return any(abs(one - time) <= slack for one in self._healthy_alarms)

    def _news(self, fault: Fault | None) -> Iterator[News]:
        engine = Engine(engine_options(self._given.settings), self._given.tags())
        engine.restore(deepcopy(self._state))
        engine.bandit.budget = self.engine.bandit.budget  # An automatic one has been settled by now.
        batches = (Batch(fault.added_to(one) if fault else one, int(one.times[-1])) for one in self._rest)
        for tick in ticks_of(engine, batches):
            yield tick.time, tick.incidents

    def smallest(self) -> tuple[Fault, Alarm | None]:
        """Return the smallest larger fault that is raised, or else the largest that was tried.

        The search halves the interval, and so assumes that a larger fault is raised if a smaller one is.
        """
        fault, harmless = self.fault, self.fault.harmless
        direction, missed = math.copysign(1, fault.size - harmless), abs(fault.size - harmless)
        reach = np.abs(replace(fault, size=harmless + 1).altered(self.times, self.values) - self.values).max()
        whole = float((np.ptp(self.values) or np.abs(self.values).max() or 1) / (reach or 1))
        largest = _rounded(min(LARGEST * whole, 1 if fault.kind == "gain" and direction < 0 else math.inf))
        found: tuple[Fault, Alarm | None] = fault, None
        raised = math.inf
        with one_core_for_blas():
            while raised > CLOSE * missed:
                size = _rounded(math.sqrt(missed * raised) if found[1] else min(max(GROWTH * missed, whole), largest))
                if not missed < size < raised:
                    break
                tried = replace(fault, size=float(f"{harmless + direction * size:.12g}"))
                if alarm := self.first_alarm(self._news(tried)):
                    found, raised = (tried, alarm), size
                else:
                    found, missed = found if found[1] else (tried, None), size
        return found


def _rounded(size: float) -> float:
    """Round the size to two significant digits, which are easy to type again."""
    return float(f"{size:.2g}")


def _part(readings: Readings, which: slice | Ints) -> Readings:
    return Readings(readings.names, readings.times[which], readings.sensors[which], readings.values[which])


def _joined(parts: Sequence[Readings]) -> tuple[Ints, Floats]:
    return np.concatenate([one.times for one in parts]), np.concatenate([one.values for one in parts])


def _held(own: Sequence[Readings], start: int) -> float:
    """Return the last reading up to `start`, or else the first after it. It is NaN while there is none."""
    times, values = _joined(own)
    return float(values[max(int(times.searchsorted(start, "right")) - 1, 0)]) if len(times) else math.nan
