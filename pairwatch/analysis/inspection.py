"""Finds what a recording holds, and the settings that suit it."""

import difflib
import shlex
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from monitor.alignment.grid import Grid, infer_period
from monitor.incidents.mask import Mask
from monitor.readings import Readings
from pairwatch.analysis.cycles import Cycles, cycle_advice
from pairwatch.analysis.sensor_health import Health
from pairwatch.analysis.silences import KEPT_FOR_ALL, Silences
from pairwatch.durations import format_duration, parse_duration
from pairwatch.run.budget import budget_advice
from pairwatch.run.inputs import Input, window_for
from pairwatch.settings import Settings

MOST_SAMPLED = 2_000_000
MOST_EXCLUDED = 5
MOST_MASKED = 0.5  # A mask that holds for more of the readings is often written the wrong way round.
Watch = Callable[[Readings], None]


@dataclass(frozen=True)
class Inspection:
    """`rows` is the span in periods. `repeated` counts readings that share their sensor and time with another.

    `silences` are each sensor's, and `pauses` those of all at once. `cycles` are in rows.
    """

    period: int | None
    rows: int
    repeated: int
    sensors: dict[str, Health]
    silences: list[Silences] = field(default_factory=list)
    pauses: Silences = field(default_factory=Silences)
    cycles: list[int] = field(default_factory=list)


class MaskTrial:
    """Tries a mask on a recording, so that a wrong one shows before the replay."""

    def __init__(self, rule: str | None, sensors: list[str]) -> None:
        self._mask, self._sensors = Mask.parse(rule) if rule else None, sensors
        self._masked = self._readings = 0

    def add(self, readings: Readings) -> None:
        if self._mask and self._mask.tag in self._sensors:
            values = readings.values[readings.sensors == self._sensors.index(self._mask.tag)]
            values = values[~np.isnan(values)]
            self._masked += int(self._mask.holds(values).sum())
            self._readings += len(values)

    def outcome(self) -> dict[str, Any] | None:
        """Return a sentence, and the verdict wrong, doubtful or fine."""
        if not self._mask:
            return None
        tag, share = self._mask.tag, self._masked / max(self._readings, 1)
        if tag not in self._sensors:
            names = {name.lower(): name for name in self._sensors}
            near = [name for lower, name in names.items() if lower.endswith(tag.lower())]
            near += [names[name] for name in difflib.get_close_matches(tag.lower(), names, n=1)]
            remedy = f"Did you mean {near[0]!r}?" if near else "Check its name."
            return {"verdict": "wrong", "text": f"The mask's tag {tag!r} is not among the sensors. {remedy}"}
        text = f"The mask holds for {self._masked:,} of the {self._readings:,} readings of {tag!r}"
        if share > MOST_MASKED:
            text += ". The plant is not judged while it holds, so it should describe the standstill"
        elif not share:
            text += ", so it masks nothing here"
        verdict = "wrong" if share == 1 else "fine" if 0 < share <= MOST_MASKED else "doubtful"
        return {"verdict": verdict, "text": f"{text}."}


def inspect_input(given: Input, watch: Watch | None = None) -> Inspection:
    """`watch` sees the readings too, as they can be read only once."""
    report = given.report
    period = parse_duration(given.settings.period) if given.settings.period else None
    sensors, repeated, start = [Health() for _ in report.sensors], 0, Readings.none()
    silences, pauses = [Silences() for _ in sensors], Silences(KEPT_FOR_ALL)
    cycles = Cycles(report)
    for readings in given.source.readings():
        pauses.add(readings.times)
        cycles.add(readings)
        if watch:
            watch(readings)
        if period is None:
            times, owners = np.append(start.times, readings.times), np.append(start.sensors, readings.sensors)
            start = Readings((), times[-MOST_SAMPLED:], owners[-MOST_SAMPLED:], np.empty(0))
            period = infer_period(times, owners, complete=False)
        order = np.argsort(readings.sensors.astype(np.uint16), kind="stable")
        for own in np.split(order, np.flatnonzero(np.diff(readings.sensors[order])) + 1):
            health, times = sensors[readings.sensors[own[0]]], readings.times[own]
            repeated += int((np.diff(times) == 0).sum()) + int(times[0] == health.last_time)
            health.add(times, readings.values[own])
            silences[readings.sensors[own[0]]].add(times)
    period = period or infer_period(start.times, start.sensors, complete=True)
    rows = Grid.starting_at(report.first, period).row_of(report.last) + 1 if period else 1
    healths = dict(zip(report.sensors, sensors, strict=True))
    return Inspection(period, rows, repeated, healths, silences, pauses, cycles.found(period) if period else [])


def suggestions(found: Inspection, settings: Settings, is_sample: bool = False) -> list[str]:
    """Return sentences, each with the flag that it recommends."""
    lines = [] if is_sample else _about_length(found, settings)

    def named(*characters: str) -> list[str]:
        return [name for name, health in found.sensors.items() if health.character in characters]

    if len(found.sensors) < 2:
        lines.append("A pair needs two sensors. Check --exclude and --tag-column.")
    if found.period and settings.hold is None:
        lines += _about_silence(found, settings.window * found.period, found.period)
    if found.repeated and not is_sample:
        lines.append(f"{found.repeated:,} readings repeat a time. If the times are too coarse: --as-recorded")
    if idle := named("dead", "constant"):
        lines.append(f"Sensors that never change only crowd the heatmap: {_excluding(idle)}")
    if (counters := named("counter-like")) and not settings.difference:
        lines.append(f"Counters correlate with any drift: --difference, or {_excluding(counters)}")
    if advice := budget_advice(settings, len(found.sensors), found.period):
        lines.append(advice)
    return lines


def _about_silence(found: Inspection, window: int, period: int) -> list[str]:
    lines, outages = [], found.pauses.outages(window)
    if held := max((one.to_hold(window, outages) for one in found.silences), default=0):
        hold = format_duration(-(-held // period) * period)
        lines.append(f"A sensor is silent for longer than a window. If only changes are recorded: --hold {hold}")
    name, health = max(found.sensors.items(), key=lambda sensor: sensor[1].longest_silence)
    if health.longest_silence > max(held, window):
        who = "All sensors are" if outages and 2 * outages[0][0] > health.longest_silence else f"{name!r} is"
        length = format_duration(health.longest_silence // period * period)
        lines.append(f"{who} silent for up to {length}. That looks like an outage, and rightly stays a gap.")
    return lines


def _about_length(found: Inspection, settings: Settings) -> list[str]:
    lines, window = [], settings.window
    if found.rows < 10:
        lines.append(f"{found.rows} rows are too few for any window. Give a longer recording.")
    elif found.rows < window:
        lines.append(f"{found.rows} rows are fewer than the window of {window}: --window {window_for(found.rows)}")
    elif found.period and (advice := cycle_advice(found.cycles, found.rows, found.period, settings)):
        lines.append(advice)
    elif settings.learn is None and found.rows < 4 * window and found.rows >= 240:
        lines.append(f"Learning what is normal would take most of the recording: --learn {found.rows // 4}")
    return lines


def _excluding(names: list[str]) -> str:
    flags = " ".join(f"--exclude {shlex.quote(name)}" for name in names[:MOST_EXCLUDED])
    return flags + (f", and {len(names) - MOST_EXCLUDED} more" if len(names) > MOST_EXCLUDED else "")
