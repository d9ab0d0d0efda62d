"""What each column of a table is for."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from connectors.files import words
from connectors.files.columns.calendar import is_calendar_field
from connectors.files.columns.names import column_names, is_excluded
from connectors.files.columns.roles import find_qualities, find_tags, holds_flags, holds_qualities, is_index
from connectors.files.columns.sample import Sample
from connectors.files.columns.spare import described_by, holds_stated_quality, may_be_tag, spare_columns
from connectors.files.columns.time_columns import find_clocks
from connectors.files.columns.time_numbers import is_numbered_time
from connectors.files.report import Report, listed, quoted
from connectors.files.settings import FileSettings, Role
from connectors.files.table import Block, Table
from connectors.files.times.clock import Clock
from monitor.errors import InputError

MOST_LABELS = 40
INFLUX_BOOKKEEPING = {"", "result", "table", "_start", "_stop"}


@dataclass(frozen=True)
class Layout:
    """Columns that share a clock. Without `tags` each value column is a sensor; with them, the row names it.

    `qualities` and `units` have each value column's own. `alternatives` says that the value columns hold one value
    between them, in a column for each type. `labels` are the columns of text or of times, which might be the real time
    or tag. `spare` are those that the rows may yet show to be tags or qualities, each with the one value column that
    it is about, if any. Of them, `codes` hold numbers.
    """

    clock: Clock | None
    values: list[int]
    tags: list[int] = field(default_factory=list)
    qualities: dict[int, int] = field(default_factory=dict)
    units: dict[int, int] = field(default_factory=dict)
    alternatives: bool = False
    labels: list[int] = field(default_factory=list)
    spare: dict[int, int | None] = field(default_factory=dict)
    codes: frozenset[int] = frozenset()

    @property
    def roles(self) -> dict[int, Role]:
        times = [*self.clock.columns, self.clock.zone] if self.clock else []
        columns: dict[Role, list[int]] = {
            "time": [column for column in times if column is not None],
            "tag": self.tags,
            "value": self.values,
            "quality": list(self.qualities.values()),
            "unit": list(self.units.values()),
        }
        return {column: role for role, own in columns.items() for column in own}


def find_layouts(
    table: Table, head: Block, settings: FileSettings, report: Report, found: Mapping[int, Role]
) -> list[Layout]:
    """One layout, or one for each column of times where sensors bring their own. The rows have shown `found`."""
    names, units = column_names(table.names), table.units or [""] * len(table.names)
    roles = {**found, **_stated_roles(names, settings, report)}
    samples = [
        Sample(column, name, units[column], head.columns[column], roles.get(column))
        for column, name in enumerate(table.names)
    ]
    is_influx = {"result", "table", "_time"} <= set(table.names)
    samples = [one for one in samples if one.role != "ignore" and not (is_influx and one.name in INFLUX_BOOKKEEPING)]
    layouts = _layouts(samples, head, settings, report, is_influx) if samples else []
    report.met.update(names)
    if not report.roles:
        taken = {column: role for layout in layouts for column, role in layout.roles.items()}
        report.roles = {name: taken.get(column, "ignore") for column, name in enumerate(names)}
    return layouts


def _stated_roles(names: list[str], settings: FileSettings, report: Report) -> dict[int, Role]:
    columns = {name.lower(): column for column, name in enumerate(names)} | {name: n for n, name in enumerate(names)}
    found = {name: columns.get(name, columns.get(name.lower())) for name in settings.roles}
    report.used.update(f"role {name}" for name, column in found.items() if column is not None)
    return {column: role for name, role in settings.roles.items() if (column := found[name]) is not None}


def _layouts(
    samples: list[Sample], head: Block, settings: FileSettings, report: Report, is_influx: bool
) -> list[Layout]:
    clocks = _clocks(samples, head, settings, report)
    timed = {column for clock in clocks for column in clock.columns}
    samples = [sample for sample in samples if all(sample.column != clock.zone for clock in clocks)]
    rest = [one for one in samples if one.column not in timed and not is_excluded(one.name, settings.exclude)]
    if flags := [one for one in rest if not one.role and one.kind == "text" and holds_flags(one)]:
        report.notice("flags", f"Left out as flags: {listed([one.name for one in flags])}.")
    rest = [
        replace(one, role="quality") if holds_stated_quality(one, rest, settings.good_quality) else one
        for one in rest
        if one not in flags
    ]
    if clocks and (tags := _tags(rest, samples, clocks[0], head, settings, is_influx)):
        rest = [sample for sample in rest if all(sample.column != tag.column for tag in tags)]
        layouts = [_long(clocks[0], tags, rest, report)]
        report.used.add("tag_column")
    elif stated := next((one for one in rest if one.role == "tag"), None):
        raise InputError(
            f"{head.file} has no times for the tags in {quoted(stated.name)}. Name them with --time-column."
        )
    else:
        layouts = _wide(clocks, rest, samples, report)
    if len(layouts) == 1:
        layout = layouts[0]
        spare = spare_columns(
            rest, layout.values, {*layout.qualities.values()}, {*layout.units.values()}, layout.alternatives
        )
        codes = frozenset(one.column for one in rest if one.column in spare and one.kind == "number")
        layouts = [replace(layout, spare=spare, codes=codes)]
    return [replace(layout, labels=_labels(samples, clocks)) for layout in layouts]


def _clocks(samples: list[Sample], head: Block, settings: FileSettings, report: Report) -> list[Clock]:
    """One column that is stated to be the time may still go with a date beside it."""
    stated, free = ([one for one in samples if one.role == role] for role in ("time", None))
    if len(stated) > 1 and (clocks := find_clocks(stated, head, settings, report)):
        return clocks
    if stated:
        free = sorted([stated[0], *(one for one in free if one.name != stated[0].name)], key=lambda one: one.column)
        settings = settings.model_copy(update={"time_column": stated[0].name or f"column{stated[0].column + 1}"})
    return find_clocks(free, head, settings, report) if free else []


def _tags(
    rest: list[Sample], samples: list[Sample], clock: Clock, head: Block, settings: FileSettings, is_influx: bool
) -> list[Sample]:
    free = [one for one in rest if one.role in (None, "value", "tag")]
    guessed = [one for one in find_tags(free, samples, clock, head, settings, is_influx) if one.role != "value"]
    tags = [one for one in rest if one.role == "tag" and one not in guessed] + guessed
    for tag in tags:
        if tag.column in clock.columns or (not is_influx and tag.kind in ("both", "date", "clock")):
            name = quoted(tag.name or f"column{tag.column + 1}")
            remedy = "Leave out --tag-column, or name the column that has the sensors' names"
            raise InputError(f"{head.file}: {name} holds times, and each would become a sensor. {remedy}.")
    return tags


def _labels(samples: list[Sample], clocks: list[Clock]) -> list[int]:
    others = [one for one in samples[:MOST_LABELS] if one.name and not (clocks and one.column in clocks[0].columns)]
    return [one.column for one in others if (one.kind == "both" and len(set(one.filled)) > 1) or may_be_tag(one)]


def _wide(clocks: list[Clock], rest: list[Sample], samples: list[Sample], report: Report) -> list[Layout]:
    free = [one for one in rest if not one.role]
    if indexes := [sample for sample in free if is_index(sample, any(one.name for one in samples))]:
        report.notice("index", f"Left out as row numbers: {listed([one.name or 'column1' for one in indexes])}.")
    qualities = find_qualities([one for one in rest if one.role in (None, "value")])
    times = [one for one in free if one.kind in ("both", "date", "clock") or is_numbered_time(one)]
    times += [one for one in free if clocks and is_calendar_field(one)]
    others = {*qualities.values(), *(one.column for one in indexes + times)}
    values = [one.column for one in rest if one.role == "value" or not (one.role or one.column in others)]
    qualities |= described_by("quality", rest, values)
    layout = Layout(clocks[0] if clocks else None, values, [], qualities, described_by("unit", rest, values))
    names = {sample.column: sample.name for sample in samples}
    layouts = _by_clock(layout, clocks, names)
    used = {column for one in layouts if one.clock for column in one.clock.columns}
    timed = {*(column for clock in clocks for column in clock.columns), *(one.column for one in times)}
    if unused := [names[column] for column in sorted(timed - used)]:
        report.notice("times", f"Left out as other times: {listed(unused)}. --time-column chooses one.")
    return layouts


def _by_clock(layout: Layout, clocks: list[Clock], names: Mapping[int, str]) -> list[Layout]:
    """Trend exports repeat a column of times and its values, the same number each time."""
    clocks = [clock for clock in clocks if re.search(r"(?i)time|zeit|x_value|^dat(e|um)$|^$", names[clock.columns[0]])]
    owned: dict[Clock | None, list[int]] = {}
    for column in layout.values if len(clocks) > 1 else []:
        before = [clock for clock in clocks if clock.columns[0] < column and clock.form == clocks[0].form]
        owned.setdefault(max(before, key=lambda clock: clock.columns, default=None), []).append(column)
    # Empty columns may keep the groups apart, and then the last has none.
    sizes = {sum(bool(names[column]) for column in own) or len(own) for own in owned.values()}
    if len(owned) < 2 or None in owned or len(sizes) > 1:
        return [layout]
    return [replace(layout, clock=clock, values=own) for clock, own in owned.items()]


def _long(clock: Clock, tags: list[Sample], rest: list[Sample], report: Report) -> Layout:
    def having(role: Role) -> list[Sample]:
        return [sample for sample in rest if sample.role == role]

    def named(pattern: re.Pattern[str]) -> list[Sample]:
        return [sample for sample in free if words.is_named(sample.name, pattern)]

    free = [sample for sample in rest if not sample.role]
    quality = sorted(named(words.QUALITY_NAME), key=lambda sample: "status" in sample.name.lower())
    unit = having("unit") or [one for one in named(words.UNIT_NAME) if one.kind != "number"]
    values = [one for one in rest if one.role in (None, "value") and words.is_named(one.name, words.VALUE_NAME)]
    kinds = {words.plain(sample.name) for sample in values} - {"v"}
    is_single = 0 < len(kinds) == len(values)
    if not is_single:
        quality = [one for one in quality if holds_qualities(one) or (len(rest) < 3 and len(one.name) > 1)]
        values = [one for one in free if one not in quality + unit and not is_index(one, bool(one.name))]
    if not quality and (is_single or sum(one.kind == "number" for one in values) == 1 or len(values) == 2):
        # Beside one value, Good is about that value.
        worded = [one for one in free if one not in values[:1] and (one.kind == "text" or not one.name)]
        quality = [one for one in worded if holds_qualities(one) and not words.is_named(one.name, words.CONTEXT_NAME)]
        values = [one for one in values if one not in quality[:1]]
    added = [one for one in having("value") if one not in values]
    quality, values = having("quality") + quality, sorted(values + added, key=lambda one: one.column)
    if unused := [
        one.name for one in rest if one not in values + quality[:1] + unit and one.name not in ("", "TimeString")
    ]:
        report.notice("unused", f"Columns that are not read: {listed(unused)}.")
    columns = [sample.column for sample in values]
    qualities = dict.fromkeys(columns, quality[0].column) if quality else {}
    units = dict.fromkeys(columns, unit[0].column) if unit else {}
    qualities, units = qualities | described_by("quality", rest, columns), units | described_by("unit", rest, columns)
    alternatives = (is_single and not added) or len(columns) == 1
    return Layout(clock, columns, [tag.column for tag in tags], qualities, units, alternatives)
