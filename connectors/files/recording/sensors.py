"""The sensors of a recording. Which columns are sensors, and which are switches, is known only after the last line."""

import re
from collections import Counter

import numpy as np

from connectors.files.cells.codes import Gaps, find_codes
from connectors.files.cells.numbers import EMPTY, OFF, ON, Cells
from connectors.files.columns.names import Key, is_excluded, joined, printable
from connectors.files.recording.tally import Tally
from connectors.files.report import Report, listed
from monitor.arrays import Bools, Floats, Ints
from monitor.errors import InputError
from monitor.readings import MAX_SENSORS, Readings


class Sensors:
    def __init__(self, exclude: list[str], empty_is_gap: bool) -> None:
        self._exclude, self._empty_is_gap = exclude, empty_is_gap
        self._ids: dict[Key, int] = {}
        self.tallies: list[Tally] = []
        self._names: list[str] = []
        self._places = np.empty(0, np.int64)

    def identify(self, key: Key, unit: str = "") -> int:
        if key not in self._ids:
            if len(self._ids) >= 2 * MAX_SENSORS:
                raise _too_many()
            self._ids[key] = len(self.tallies)
            self.tallies.append(Tally(unit))
        return self._ids[key]

    @property
    def keys(self) -> list[Key]:
        return list(self._ids)

    def take_column(self, sensor: int, cells: Cells, bad: Bools | None) -> Floats:
        """Count one sensor's cells, and return them in its unit, with gaps where their quality is `bad`."""
        tally, values = self.tallies[sensor], cells.values
        if cells.units or tally.cell_unit:
            values = tally.in_one_unit(values, cells.units, cells.unit_ids)
        self._count_column(sensor, cells)
        values = values if bad is None else np.where(bad, np.nan, values)
        tally.extremes.add(values if cells.are_numbers and values is cells.values else values[np.abs(values) < ON])
        return values

    def take_rows(self, sensors: Ints, cells: Cells, bad: Bools | None) -> Floats:
        """Likewise for cells that each have their own sensor."""
        values = cells.values.copy() if bad is None else np.where(bad, np.nan, cells.values)
        order = np.argsort(sensors.astype(np.uint16), kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(sensors[order])) + 1):
            tally, own = self.tallies[sensors[rows[0]]], values[rows]
            if cells.units or tally.cell_unit:
                own = values[rows] = tally.in_one_unit(own, cells.units, cells.unit_ids[rows if cells.units else []])
            tally.extremes.add(own[np.abs(own) < ON])
        self._count_rows(sensors, cells)
        return values

    def _count_column(self, sensor: int, cells: Cells) -> None:
        tally = self.tallies[sensor]
        numbers = cells.values if cells.are_numbers else cells.values[np.abs(cells.values) < ON]
        tally.numbers += len(numbers)
        tally.has_readings = tally.has_readings or bool((cells.values != EMPTY).any())
        tally.is_analog = tally.is_analog or bool(((numbers != 0) & (numbers != 1)).any())
        if tally.counts_rows:
            steps = np.diff(numbers / 2) * 2  # Halved, so that no step overflows.
            is_full = len(numbers) == len(cells.values) and numbers[0].is_integer()
            tally.counts_rows = is_full and bool((steps == 1).all() or (steps == -1).all())
        self._count_words(np.full(len(cells.word_rows), sensor), cells)

    def _count_rows(self, sensors: Ints, cells: Cells) -> None:
        values, size = cells.values, len(self.tallies)
        is_number = np.abs(values) < ON
        kinds = (values != EMPTY, is_number, is_number & (values != 0) & (values != 1))
        readings, numbers, analog = (np.bincount(sensors[kind], minlength=size) for kind in kinds)
        for sensor in np.flatnonzero(readings):
            tally = self.tallies[sensor]
            tally.numbers += int(numbers[sensor])
            tally.has_readings, tally.counts_rows = True, False
            tally.is_analog |= bool(analog[sensor])
        self._count_words(sensors[cells.word_rows], cells)

    def _count_words(self, sensors: Ints, cells: Cells) -> None:
        if len(sensors):
            pairs, counts = np.unique(sensors * len(cells.words) + cells.word_ids, return_counts=True)
            for pair, count in zip(pairs.tolist(), counts.tolist(), strict=True):
                self.tallies[pair // len(cells.words)].add_word(cells.words[pair % len(cells.words)], count)

    def settle(self, report: Report, missing: list[str]) -> None:
        aside: dict[str, list[str]] = {}
        self._places = np.full(len(self.tallies), -1)
        kept: dict[str, Tally] = {}
        keys, names = self.keys, joined(self.keys)
        report.met.update(names)
        filled = {key[-1] for key, tally in zip(keys, self.tallies, strict=True) if tally.has_readings}
        for sensor, (name, tally) in enumerate(zip(names, self.tallies, strict=True)):
            if is_excluded(name, self._exclude):
                continue
            if reason := tally.reason_to_leave_out():
                # No loss: a column without a name, or one that only other machines fill.
                if tally.has_readings or not (re.fullmatch(r"column\d+", name) or keys[sensor][-1] in filled):
                    aside.setdefault(reason, []).append(name)
                continue
            self._places[sensor] = len(self._names)
            self._names.append(name)
            kept[name] = tally
            report.units |= {name: printable(tally.unit)} if tally.unit.strip("-") else {}
            report.words[name] = tally.gap_words()
        if len(self._names) > MAX_SENSORS:
            raise _too_many()
        for reason, own in aside.items():
            report.notice(reason, f"Left out as {reason}: {listed(own)}.")
        unread = {key[-1] for key in keys} - {keys[sensor][-1] for sensor in np.flatnonzero(self._places >= 0)}
        report.roles |= {name: "ignore" for name in unread if report.roles.get(name) == "value"}
        if found := sum(report.words.values(), Counter[str]()):
            report.notice("words", f"Read as gaps: {listed([word for word, _ in found.most_common()])}.")
        if scaled := [name for name, tally in kept.items() if tally.other_units]:
            found_in = f"Cells of {listed(scaled)} come in several units"
            report.notice(
                "units", f"{found_in}. They are converted to the first, and are gaps where that cannot be done."
            )
        self._codes = Gaps(find_codes({name: one.extremes for name, one in kept.items()}, missing, report), self._names)
        report.sensors = self._names
        self._is_analog = np.array([tally.is_analog for tally in self.tallies])
        self._has_states = any(tally.states for tally in self.tallies)
        self._keeps_all = len(self._names) == len(self.tallies)

    def readings(self, times: Ints, sensors: Ints, values: Floats) -> Readings:
        if self._has_states:
            # Among measurements, Off or Open is the instrument's trouble and no value.
            states = np.where(self._is_analog[sensors], np.nan, values == ON)
            values = np.where((values == ON) | (values == OFF), states, values)
        if self._empty_is_gap:
            values = np.where(values == EMPTY, np.nan, values)
        kept = values != EMPTY
        if not self._keeps_all:
            sensors = self._places[sensors]
            kept &= sensors >= 0
        values = self._codes.apply(sensors, values)
        if kept.all():
            return Readings(self._names, times, sensors, values)
        return Readings(self._names, times[kept], sensors[kept], values[kept])


def _too_many() -> InputError:
    return InputError(f"The recording has over {MAX_SENSORS:,} sensors. Export fewer, or check --tag-column.")
