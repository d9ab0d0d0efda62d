"""Decides after the last line which columns and tags are sensors, and which numbers stand for no reading."""

import re
from collections import Counter

from connectors.files import words
from connectors.files.cells.codes import find_codes
from connectors.files.names import is_excluded, printable
from connectors.files.plan import EMPTY_COLUMN, EXCLUDED
from connectors.files.recording.contents import Contents
from connectors.files.recording.sensors import TOO_MANY, Tally
from connectors.files.report import listed
from monitor.errors import InputError
from monitor.readings import MAX_SENSORS

LEAST_COUNTED_ROWS = 20
MOSTLY = 9  # Text outnumbers the numbers so many times in a column that is no sensor.


def review_sensors(contents: Contents) -> None:
    plan, report, tallies, kept = contents.plan, contents.report, contents.sensors.tallies, dict[str, Tally]()
    filled = {key[-1] for key, tally in tallies.items() if tally.has_readings}
    for name, (key, tally) in zip(contents.sensors.names, tallies.items(), strict=True):
        if reason := EXCLUDED if is_excluded(name, plan.settings.exclude) else _reason_to_leave_out(tally):
            # It is no loss where a column has no name, or where only other machines fill it.
            is_no_loss = reason == EMPTY_COLUMN and (re.fullmatch(r"column\d+", name) or key[-1] in filled)
            plan.left_out[name] = "It is empty." if is_no_loss else reason
        else:
            kept[name] = tally
    if len(kept) > MAX_SENSORS:
        raise InputError(TOO_MANY)
    report.sensors = list(kept)
    report.units = {name: printable(tally.unit) for name, tally in kept.items() if tally.unit.strip("-")}
    for name, tally in kept.items():
        gaps = {word: count for word, count in tally.words.items() if tally.is_analog or not words.is_state(word)}
        report.words[name] = Counter(gaps)
    if found := sum(report.words.values(), Counter[str]()):
        report.notice("words", f"Read as gaps: {listed([word for word, _ in found.most_common()])}.")
    if scaled := [name for name, tally in kept.items() if tally.has_other_units]:
        outcome = "They are converted to the first, and are gaps where that cannot be done"
        report.notice("units", f"Cells of {listed(scaled)} come in several units. {outcome}.")
    plan.codes = find_codes({name: tally.extremes for name, tally in kept.items()}, plan.settings.missing, report)


def _reason_to_leave_out(tally: Tally) -> str | None:
    if not tally.has_readings:
        return EMPTY_COLUMN
    if tally.counts_rows and tally.numbers >= LEAST_COUNTED_ROWS:
        return "Left out as counters of rows."
    return "Left out as text." if tally.texts > MOSTLY * tally.numbers and MOSTLY * tally.texts > tally.states else None
