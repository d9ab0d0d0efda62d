"""Presents a run as the pages see it: in the plant's time zone, with its units and its measure."""

import fnmatch
import time
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from connectors.notify.shelving import is_shelved
from connectors.store.actions import Action, Standing, shelved, standings
from connectors.store.incidents import still_open
from connectors.store.info import RunInfo
from connectors.store.reader import RunReader
from connectors.store.tables import utc
from dashboard.names import shortened
from dashboard.settings import DashboardSettings
from monitor.alignment.roster import natural_order
from monitor.incidents.cases.sentences import with_times
from monitor.incidents.incident import SEVERITIES, Incident
from monitor.measures import MEASURES, Measure
from monitor.readings import END, SECOND
from monitor.results import Deviation
from monitor.tags import Tag, Tags

REWARDS = replace(MEASURES["mi"], label="Reward")


@dataclass
class View:
    folder: Path
    run: RunReader
    settings: DashboardSettings

    @property
    def info(self) -> RunInfo:
        return self.run.info

    @property
    def zone(self) -> str:
        return self.settings.timezone or self.info.timezone

    @property
    def is_counted(self) -> bool:
        """Tell whether the run's rows have only numbers, and no dates."""
        return 0 <= (self.info.origin or 0) < 86400 * SECOND

    @property
    def _counted(self) -> str:
        return "row" if self.has_readings else "round"

    @cached_property
    def count_length(self) -> int:
        return (self.info.period if self.has_readings else self.info.tick_period) or 1

    @cached_property
    def _count_origin(self) -> int:
        return (self.info.origin or 0) if self.has_readings or not self.info.ticks else self.run.time_of(0)

    @property
    def time_title(self) -> str:
        return self._counted.capitalize() if self.is_counted else f"Time ({self.zone})"

    @property
    def first(self) -> int:
        return self.run.first_time

    @property
    def measure(self) -> Measure:
        return MEASURES.get(self.info.measure, REWARDS)

    @property
    def window(self) -> int:
        """Return how long a window lasts, in nanoseconds."""
        return int(self.info.settings["window"]) * (self.info.period or 0)

    @property
    def has_readings(self) -> bool:
        return self.run.has_readings

    @cached_property
    def tags(self) -> Tags:
        """Return the run's tag list, with the units from the setting `units` laid over its own."""
        own, units, names = self.info.tags(), self.settings.units, self.run.sensors
        lines = [Tag(glob, unit=unit) for glob, unit in units.items()]
        # In a tag list a bracket stands for itself, but here it may also hold a choice of characters.
        lines += [Tag(name, unit=units[glob]) for glob in units if "[" in glob for name in fnmatch.filter(names, glob)]
        given = Tags(lines)
        overruled = [replace(own[name], unit=given[name].unit) for name in names if given[name].unit] if lines else []
        return Tags([*own.lines, *overruled], own.units, own.zone) if overruled else own

    @cached_property
    def assets(self) -> list[str]:
        """List the sensors' assets, together with every larger asset that they are a part of."""
        paths = {self.tags[name].asset for name in self.run.sensors} if self.info.tag_list else set()
        whole = {
            "/".join(parts[:end])
            for path in paths
            if path
            for parts in [path.split("/")]
            for end in range(1, len(parts) + 1)
        }
        return sorted(whole, key=natural_order)

    def path(self, sensor: str) -> str:
        """Return the path by which a sensor is grouped. If the run has assets, they replace the folders in names."""
        return f"{self.tags[sensor].asset or 'No asset'}/{self.numbers[sensor]}" if self.assets else sensor

    def described(self, table: pd.DataFrame, column: str = "Sensor") -> pd.DataFrame:
        """Copy the table, adding a description and an asset after its `column` of names where any sensor has one."""
        table, known = table.copy(), list(map(self.tags.__getitem__, table[column]))
        for field in ("asset", "description"):
            if any(words := [getattr(one, field) for one in known]):
                table.insert(list(table).index(column) + 1, field.capitalize(), words)
        return table

    @cached_property
    def numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.run.sensors)}

    @cached_property
    def standings(self) -> defaultdict[int, Standing]:
        return standings(self.run.database)

    @cached_property
    def shelf(self) -> dict[str, Action]:
        return shelved(self.run.database, time.time_ns())

    @cached_property
    def open_incidents(self) -> list[Incident]:
        return still_open(self.run)

    @property
    def deviations(self) -> list[Deviation]:
        return self.info.coverage.deviations if self.info.coverage else []

    def deviation_sentence(self, one: Deviation) -> str:
        size = f"{abs(one.size or 0):.3g} {self.unit(one.sensor)}".strip()
        what = {
            "shift": f"reads {size} {'above' if (one.size or 0) > 0 else 'below'} its earlier normal",
            "noise": f"changes by {size} more from row to row",
            "parted": "has lost a relationship",
        }.get(one.kind, f"is {one.kind}")
        return f"{self.tags[one.sensor].named} {what}, since {self.when(one.since)}."

    @cached_property
    def _short_names(self) -> dict[str, str]:
        return dict(zip(self.run.sensors, shortened(self.run.sensors), strict=True))

    def short(self, sensor: str) -> str:
        return self._short_names.get(sensor, sensor)

    def labelled(self, sensor: str) -> str:
        return self.tags[sensor].named.replace(sensor, self.short(sensor), 1)

    def is_shelved(self, incident: Incident) -> bool:
        return incident.closed is None and is_shelved(incident, self.shelf)

    def verdict_on(self, incident: Incident) -> str:
        return verdict.deed if (verdict := self.standings[incident.id].verdict) else ""

    def most_urgent_first(self, incidents: list[Incident]) -> list[Incident]:
        """Sort open incidents by severity, with shelved ones last, and then the closed ones. The newest wins a tie."""

        def urgency(one: Incident) -> tuple[bool, bool, int, int]:
            is_open = one.closed is None
            return is_open, not self.is_shelved(one), SEVERITIES.index(one.severity) * is_open, one.id

        return sorted(incidents, key=urgency, reverse=True)

    def sentence(self, incident: Incident, is_short: bool = False) -> str:
        """Return the incident's sentence in the plant's time. If `is_short`, leave out the paths of sensors' names."""
        words = self.in_plant_time(incident.sentence)
        named = {*incident.sensors[:3], *(name for one in incident.suspects[:1] for name in one["partners"])}
        for name in sorted(named, key=len, reverse=True) if is_short else ():
            words = words.replace(name, self.short(name))
        return words

    def in_plant_time(self, sentence: str) -> str:
        return with_times(sentence, self.when)

    def local(self, times: ArrayLike) -> "pd.Index[Any]":
        """Convert times to the plant's local time, or to row or round numbers if the run has no dates.

        The result carries no zone, because Plotly would ignore it.
        """
        if self.is_counted:
            return pd.Index((np.asarray(times, np.int64) - self._count_origin) // self.count_length)
        return utc(times).tz_convert(self.zone).tz_localize(None)

    def time_of_count(self, count: int) -> int:
        return min(self._count_origin + count * self.count_length, END)

    def when(self, time: int) -> str:
        if self.is_counted:
            return f"{self._counted} {self.local([time])[0]:,}"
        return self.wall_time(time, has_seconds=bool((self.info.period or SECOND) % (60 * SECOND)))

    def wall_time(self, time: int, has_seconds: bool = False) -> str:
        local = utc([time]).tz_convert(self.zone)[0]
        return f"{local.day} {local:%b %Y %H:%M:%S}" if has_seconds else f"{local.day} {local:%b %Y %H:%M}"

    def unit(self, sensor: str) -> str:
        return self.tags[sensor].unit

    def titled(self, sensor: str) -> str:
        name = " · ".join(filter(None, [sensor, self.tags[sensor].description]))
        return f"{name} ({unit})" if (unit := self.unit(sensor)) else name


def roughly(nanoseconds: float) -> str:
    """Write a duration in the unit that people would use.

    >>> roughly(90 * 60 * SECOND).split()
    ['90', 'min']
    """
    size, name = time_unit(nanoseconds)
    return f"{nanoseconds / size:.3g}\N{NO-BREAK SPACE}{name}"


def plainly(nanoseconds: float) -> str:
    """Write a duration as `roughly` does, but with an ordinary space, for a terminal or JSON."""
    return " ".join(roughly(nanoseconds).split())


def time_unit(nanoseconds: float) -> tuple[int, str]:
    units = ((86400 * SECOND, "days"), (3600 * SECOND, "h"), (60 * SECOND, "min"))
    return next((unit for unit in units if nanoseconds >= 2 * unit[0]), (SECOND, "s"))
