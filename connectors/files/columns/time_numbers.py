"""Tells a column of numbers that is the time from one that is a sensor."""

import re
from dataclasses import replace

import numpy as np

from connectors.files import words
from connectors.files.columns.sample import Sample
from connectors.files.report import Report, quoted
from connectors.files.table import Block
from connectors.files.times.clock import Clock
from connectors.files.times.counts import DATENUMS, epoch_unit, is_serial, named_unit
from connectors.files.times.stamps import COMPACT
from monitor.arrays import Floats
from monitor.errors import InputError

DIGITS = {4: ["%H%M"], 6: ["%H%M%S"], 10: ["%Y%m%d%H", "%y%m%d%H%M"], 12: ["%y%m%d%H%M%S"]}
LEAST_STEPS = 10  # Fewer show no habit.
LONGEST_DURATION, LONGEST_ELAPSED = 30_000, 1e8
TURNING, EVEN = 0.2, 0.7  # The shares of all steps that go the other way in a duration, and that are alike in a clock.


def numbered_clocks(samples: list[Sample], head: Block, stated_unit: str | None, report: Report) -> list[Clock]:
    """Return the columns that are named like a time, or else the first that behaves like one."""
    named = [one for one in samples if one.is_named(words.TIME_NAME) and one.filled and not _may_be_temperature(one)]
    has_tags = any(one.is_named(words.TAG_NAME) and one.kind == "text" for one in samples)
    sensors = [one for one in named if is_duration(one) and not has_tags]
    if named := [one for one in named if one not in sensors]:  # LabVIEW may give each channel its own.
        clock = numbered_clock(named[0], head, stated_unit)
        return [replace(clock, columns=(one.column,)) for one in named if one.name == named[0].name]
    if (first := samples[0]).kind == "text" and words.may_be_time(first.filled[0]):
        return [Clock((first.column,))]  # It is refused later, which is better than counting rows.
    has_labels = any(one.kind == "text" for one in samples)
    if found := next((one for one in samples if _is_since_epoch(one, has_labels) or _is_elapsed(one, samples)), None):
        form = _form_of(found, head, stated_unit)
        is_hinted = stated_unit or has_labels or words.TIME_HINT.search(found.name)
        # A totaliser may be as large as seconds or days, but it rises unevenly.
        if is_hinted or form not in ("s", "labview", "serial") or _is_even(found.numbers):
            remedy = "If it is a sensor, give --time-column none"
            report.notice("clock", f"{quoted(found.label)} is read as the time. {remedy}.")
            alike = [one for one in samples if one.name == found.name and _is_since_epoch(one, has_labels)]
            return [Clock((one.column,), form) for one in alike or [found]]
        if not found.name:
            remedy = f"Give --time-column {found.label}, or --time-column none"
            raise InputError(f"{head.cite(0, found.column)} may be a time or a totaliser. {remedy}.")
        sensors.append(found)
    for one in sensors:
        report.notice("clock", f"{quoted(one.name)} is read as a sensor. If it is the time, give --time-column.")
    return []


def numbered_clock(sample: Sample, head: Block, stated_unit: str | None) -> Clock:
    spelt = None if stated_unit else _in_digits_alone(sample)
    return spelt or Clock((sample.column,), _form_of(sample, head, stated_unit))


def is_numbered_time(sample: Sample) -> bool:
    is_named = len(sample.plain) > 2 and sample.is_named(words.TIME_NAME)
    return is_named and sample.kind == "number" and not is_duration(sample)


def is_duration(sample: Sample) -> bool:
    """A cycle time goes up and down. So do shuffled times, but they are evenly spaced once sorted."""
    if sample.kind != "number" or len(sample.numbers) <= LEAST_STEPS or sample.numbers.max() > LONGEST_DURATION:
        return False
    steps = np.diff(sample.numbers)
    return bool(min((steps > 0).mean(), (steps < 0).mean()) > TURNING) and not _is_even(sample.numbers)


def _may_be_temperature(sample: Sample) -> bool:
    if sample.kind != "number" or len(sample.plain) > 2 or epoch_unit(sample.numbers[0]):
        return False
    return sample.name[0] == "T" or not sample.is_monotonic


def _is_since_epoch(sample: Sample, has_labels: bool) -> bool:
    """Return whether its numbers have the size of a date. Beside labels, times may repeat or start again."""
    if sample.kind != "number":
        return False
    if not epoch_unit(sample.first_number):
        return sample.has_days and not sample.name and not sample.is_whole and sample.is_monotonic
    is_ordered = sample.is_monotonic or (has_labels and np.ptp(sample.numbers) > 0)
    is_hinted = not sample.column or words.TIME_HINT.search(sample.name) or (has_labels and not sample.name)
    is_steady = _is_even(sample.numbers) and (has_labels or len(set(sample.filled)) > LEAST_STEPS)
    return bool(is_ordered and (is_hinted or is_steady)) or (sample.column < 2 and not sample.name)


def _is_elapsed(sample: Sample, samples: list[Sample]) -> bool:
    """Return whether it rises evenly, and has a name or a place that suits a time."""
    is_hinted = bool(words.TIME_HINT.search(sample.name))
    # Row numbers may stand before it.
    is_first = all(one.is_whole and _rises_evenly(one) for one in samples[:2] if one.column < sample.column)
    if not ((is_hinted or is_first) and _rises_evenly(sample)):
        return False
    steps = np.diff(sample.numbers)
    if is_hinted or (sample.is_whole and (steps == 1).all()):
        return is_hinted
    # Beside other ramps, it is one of them.
    others = [one for one in samples if one.kind == "number" and not _rises_evenly(one)]
    return len(others) > 1 and 0 <= sample.numbers[0] <= 2 * steps[0]


def _rises_evenly(sample: Sample) -> bool:
    if sample.kind != "number" or len(sample.numbers) <= LEAST_STEPS:
        return False
    return bool((np.diff(sample.numbers) > 0).all()) and _is_even(sample.numbers)


def _is_even(numbers: Floats) -> bool:
    steps = np.diff(np.unique(numbers))
    return len(steps) < LEAST_STEPS or bool(np.isclose(steps, np.median(steps), rtol=0.05, atol=0).mean() > EVEN)


def _in_digits_alone(sample: Sample) -> Clock | None:
    """Read 2024031408, 2403140800 or 0800 by its digits. As counts these would lie far ahead, or step unevenly."""
    cells, steps = sample.filled, set(np.diff(sample.numbers).tolist())
    if not sample.holds_only(r"\d+") or len(set(map(len, cells))) > 1:
        return None
    is_padded = any(cell.startswith("0") for cell in cells) and not _is_even(sample.numbers)
    # A clock goes from 0845 to 0900, where a count would go on to 0860.
    skips_to_the_hour = len(cells) > 3 and steps == {min(steps), min(steps) + 40}
    is_day_time = is_padded or skips_to_the_hour or sample.plain.startswith("hhmm")
    patterns = DIGITS.get(len(cells[0]), []) if (cells[0] >= "19" if len(cells[0]) > 6 else is_day_time) else []
    return sample.clock_by(patterns)


def _form_of(sample: Sample, head: Block, stated_unit: str | None) -> str:
    if sample.kind != "number":
        return "text"
    if stated_unit or re.match(COMPACT, sample.filled[0]) or sample.is_day:
        return stated_unit or "text"
    least = sample.numbers.min()
    if sample.plain == "timems" and is_serial(least / 1e6):
        return "wincc"
    if unit := epoch_unit(float(np.median(sample.numbers))) or named_unit(sample.name) or named_unit(sample.unit):
        return unit
    if least > LONGEST_ELAPSED or (sample.has_days and sample.is_whole and "dat" not in sample.name.lower()):
        remedy = f"Give its --time-unit, such as --time-unit {'serial' if sample.has_days else 'ms'}"
        raise InputError(f"{head.cite(0, sample.column)} is a time in an unknown unit. {remedy}.")
    if DATENUMS[0] < least < DATENUMS[1] and 0 < np.ptp(sample.numbers) < len(sample.numbers) / 10:
        return "datenum"
    return "serial" if sample.has_days else "s"
