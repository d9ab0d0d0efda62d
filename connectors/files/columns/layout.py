"""What each column of a table is for."""

import re
from dataclasses import dataclass, field, replace

from connectors.files import words
from connectors.files.columns.calendar import is_calendar_field
from connectors.files.columns.names import is_excluded
from connectors.files.columns.roles import find_qualities, find_tags, holds_qualities, is_index
from connectors.files.columns.sample import Sample
from connectors.files.columns.time_columns import find_clocks
from connectors.files.columns.time_numbers import is_numbered_time
from connectors.files.report import Report, listed
from connectors.files.settings import FileSettings
from connectors.files.table import Block, Table
from connectors.files.times.clock import Clock

MOST_LABELS = 40
INFLUX_BOOKKEEPING = {"", "result", "table", "_start", "_stop"}


@dataclass(frozen=True)
class Layout:
    """Columns that share a clock. Without `tags` each value column is a sensor; with them, the row names it.

    `alternatives` says that the value columns hold one value between them, in a column for each type.
    `labels` are the columns of text or of times, which might be the real time or tag.
    """

    clock: Clock | None
    values: list[int]
    tags: list[int] = field(default_factory=list)
    qualities: dict[int, int] = field(default_factory=dict)
    unit: int | None = None
    alternatives: bool = False
    labels: list[int] = field(default_factory=list)


def find_layouts(table: Table, head: Block, settings: FileSettings, report: Report) -> list[Layout]:
    """One layout, or one for each column of times where sensors bring their own."""
    units = table.units or [""] * len(table.names)
    samples = [Sample(column, name, units[column], head.columns[column]) for column, name in enumerate(table.names)]
    is_influx = {"result", "table", "_time"} <= set(table.names)
    samples = [sample for sample in samples if not (is_influx and sample.name in INFLUX_BOOKKEEPING)]
    clocks = find_clocks(samples, head, settings, report) if samples else []
    timed = {column for clock in clocks for column in clock.columns}
    samples = [sample for sample in samples if all(sample.column != clock.zone for clock in clocks)]
    rest = [one for one in samples if one.column not in timed and not is_excluded(one.name, settings.exclude)]
    if clocks and (tags := find_tags(rest, samples, clocks[0], head, settings, is_influx)):
        long = _long(clocks[0], tags, [sample for sample in rest if sample not in tags], report)
        return [replace(long, labels=_labels(samples, clocks))]
    if indexes := [sample for sample in rest if is_index(sample, any(table.names))]:
        report.notice("index", f"Left out as row numbers: {listed([one.name or 'column1' for one in indexes])}.")
    qualities = find_qualities(rest)
    spare = {*qualities.values(), *(sample.column for sample in indexes)}
    times = [one for one in rest if one.kind in ("both", "date", "clock") or is_numbered_time(one)]
    times += [one for one in rest if clocks and is_calendar_field(one)]
    values = [one.column for one in rest if one.column not in spare and one not in times]
    layout = Layout(clocks[0] if clocks else None, values, qualities=qualities, labels=_labels(samples, clocks))
    layouts = _by_clock(layout, clocks, table.names)
    used = {column for one in layouts if one.clock for column in one.clock.columns}
    if unused := [table.names[column] for column in sorted({*timed, *(one.column for one in times)} - used)]:
        report.notice("times", f"Left out as other times: {listed(unused)}. --time-column chooses one.")
    return layouts


def _labels(samples: list[Sample], clocks: list[Clock]) -> list[int]:
    others = [one for one in samples[:MOST_LABELS] if one.name and not (clocks and one.column in clocks[0].columns)]
    return [one.column for one in others if one.kind in ("text", "both") and len(set(one.filled)) > 1]


def _by_clock(layout: Layout, clocks: list[Clock], names: list[str]) -> list[Layout]:
    """Trend exports repeat a column of times and its values, the same number each time."""
    clocks = [clock for clock in clocks if re.search(r"(?i)time|zeit|x_value|^dat(e|um)$|^$", names[clock.columns[0]])]
    owned: dict[Clock | None, list[int]] = {}
    for column in layout.values if len(clocks) > 1 else []:
        before = [clock for clock in clocks if clock.columns[0] < column and clock.form == clocks[0].form]
        owned.setdefault(max(before, key=lambda clock: clock.columns, default=None), []).append(column)
    if len(owned) < 2 or None in owned or len(set(map(len, owned.values()))) > 1:
        return [layout]
    return [replace(layout, clock=clock, values=own) for clock, own in owned.items()]


def _long(clock: Clock, tags: list[Sample], rest: list[Sample], report: Report) -> Layout:
    def named(pattern: re.Pattern[str]) -> list[Sample]:
        return [sample for sample in rest if words.is_named(sample.name, pattern)]

    quality = sorted(named(words.QUALITY_NAME), key=lambda sample: "status" in sample.name.lower())
    unit, values = named(words.UNIT_NAME), named(words.VALUE_NAME)
    kinds = {words.plain(sample.name) for sample in values} - {"v"}
    is_single = 0 < len(kinds) == len(values)
    if not is_single:
        quality = [one for one in quality if holds_qualities(one) or (len(rest) < 3 and len(one.name) > 1)]
        values = [one for one in rest if one not in quality + unit and not is_index(one, bool(one.name))]
        if len(values) == 2 and not values[1].name and holds_qualities(values[1]):
            quality = [values.pop()]
    if unused := [
        one.name for one in rest if one not in values + quality[:1] + unit and one.name not in ("", "TimeString")
    ]:
        report.notice("unused", f"Columns that are not read: {listed(unused)}.")
    columns = [sample.column for sample in values]
    qualities = dict.fromkeys(columns, quality[0].column) if quality else {}
    alternatives = is_single or len(columns) == 1
    return Layout(
        clock, columns, [tag.column for tag in tags], qualities, unit[0].column if unit else None, alternatives
    )
