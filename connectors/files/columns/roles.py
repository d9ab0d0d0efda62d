"""Gives each column of a table its role. The rules run in order, and a column keeps the first role that it gets."""

import re
from bisect import bisect_left
from collections import Counter

from connectors.files import words
from connectors.files.cells.quality import UNKNOWN, convention
from connectors.files.columns.calendar import is_calendar_part
from connectors.files.columns.sample import Sample, assign, having
from connectors.files.columns.tags import find_tags, holds_qualities, may_be_id
from connectors.files.columns.time_columns import find_clocks
from connectors.files.columns.time_numbers import is_numbered_time
from connectors.files.names import column_names, is_excluded
from connectors.files.plan import EXCLUDED, Column, Layout, Plan
from connectors.files.report import Report
from connectors.files.settings import Role
from connectors.files.table import STATED, Block, Table, matches
from connectors.files.times.clock import Clock

OTHER_TIMES, UNREAD = "Left out as other times.", "Left out as neither tag, value, quality nor unit."
NAMELESS = "It has no name, and is neither tag, value, quality nor unit."
MOST_QUALITY_CODES = 8
_QUALITY_OF = re.compile(r"(?i)(.+?)[\W_]+(quality|qualität|qual|q|status|validity|confidence)\W*")


def find_layouts(table: Table, head: Block, path: str, plan: Plan, report: Report) -> tuple[list[Layout], list[Sample]]:
    """Return one layout, or one for each column of times where sensors bring their own, and the columns' samples."""
    settings, names = plan.settings, column_names(table.names)
    samples = [Sample(n, *cells, head.columns[n]) for n, cells in enumerate(zip(table.names, table.units, strict=True))]
    reviewed = plan.reviewed.get(tuple(table.names), {})
    for column, role in _stated_roles(names, settings.roles).items():
        assign(role, STATED, [samples[column]])
    for column, found in reviewed.items():
        assign(found.role, found.reason, [samples[column]])
    if is_influx := {"result", "table", "_time"} <= set(table.names):
        assign("ignore", "It is InfluxDB's own.", (one for one in samples if one.name in words.INFLUX_BOOKKEEPING))
    clocks = find_clocks([one for one in samples if one.role != "ignore"], head, plan, report)
    for one in samples:
        if one.role not in ("time", "zone") and is_excluded(one.name, settings.exclude):
            one.role, one.reason = "ignore", EXCLUDED
    assign("ignore", "Left out as flags.", filter(_holds_flags, samples))
    assign("quality", "It holds what --good-quality names.", _with_good_quality(samples, settings.good_quality))
    tags = find_tags(samples, clocks, head, settings, is_influx)
    rest = [one for one in samples if one.role in (None, "value", "quality", "unit")]
    has_one_value = _assign_long(rest) if tags else _assign_wide(rest, any(table.names), bool(clocks))
    owned = _by_clock(clocks[:1] if tags else clocks, samples)
    used = {column for clock in owned if clock for column in clock.columns}
    for one in having("time", samples):
        if one.column not in used:
            one.role, one.reason = "ignore", OTHER_TIMES
    columns = [_planned(one, name, table, reviewed.get(one.column)) for one, name in zip(samples, names, strict=True)]
    columns = next((last.columns for last in plan.layouts[-1:] if last.columns == columns), columns)
    shared = tags, _described_by("quality", samples), _described_by("unit", samples), has_one_value
    layouts = []
    for clock, values in owned.items():
        place = path, clock
        swaps = bool(settings.swap_dates) or plan.swapped.get(place) == plan.date_order.value
        rows = _first_tag(table, head, tags), swaps and bool(clock and clock.has_dates), plan.titles.get(place, {})
        layouts.append(Layout(place, table.dialect, columns, clock, values, *shared, *rows))
    return layouts, samples


def _stated_roles(names: list[str], roles: dict[str, Role]) -> dict[int, Role]:
    """Find the columns that the user has named. Case counts only where two columns differ in nothing else."""
    columns = {name.lower(): column for column, name in enumerate(names)} | {name: n for n, name in enumerate(names)}
    return {n: role for name, role in roles.items() if (n := columns.get(name, columns.get(name.lower()))) is not None}


def _planned(sample: Sample, name: str, table: Table, reviewed: Column | None) -> Column:
    if sample.role != "quality":
        return Column(name, sample.role or "ignore", sample.reason)
    if reviewed and reviewed.bad_words:
        return Column(name, "quality", sample.reason, UNKNOWN, reviewed.bad_words)
    return Column(name, "quality", sample.reason, convention(sample.name, table.names))


def _assign_wide(rest: list[Sample], has_header: bool, has_times: bool) -> bool:
    assign("quality", "Its name and its cells are those of a quality.", _qualities_by_name(rest))
    assign("ignore", "Left out as row numbers.", (one for one in rest if _is_index(one, has_header)))
    times = (one for one in rest if one.is_time or is_numbered_time(one) or (has_times and is_calendar_part(one)))
    assign("ignore", OTHER_TIMES, times)
    assign("value", "No other role fits it, so it is a sensor.", rest)
    return False


def _assign_long(rest: list[Sample]) -> bool:
    """Return whether a row has one value. Otherwise each tag has a sensor for each value column."""
    free, stated = having(None, rest), having("value", rest)
    quality = sorted((one for one in free if one.is_named(words.QUALITY_NAME)), key=lambda one: "status" in one.plain)
    unit = having("unit", rest) or [one for one in free if one.is_named(words.UNIT_NAME) and one.kind != "number"]
    values = [one for one in rest if one.role in (None, "value") and one.is_named(words.VALUE_NAME)]
    is_single = 0 < len({one.plain for one in values} - {"v"}) == len(values)
    if not is_single:
        quality = [one for one in quality if holds_qualities(one) or (len(rest) < 3 and len(one.name) > 1)]
        values = [one for one in free if one not in quality + unit and not _is_index(one, bool(one.name))]
    if not quality and (is_single or sum(one.kind == "number" for one in values) == 1 or len(values) == 2):
        # Beside one value, Good is about that value.
        worded = [one for one in free if one not in values[:1] and (one.kind == "text" or not one.name)]
        quality = [one for one in worded if holds_qualities(one) and not one.is_named(words.CONTEXT_NAME)]
        values = [one for one in values if one not in quality[:1]]
    assign("quality", "It gives the quality of each row's value.", (having("quality", rest) + quality)[:1])
    assign("unit", "Its name is that of a unit.", unit[:1])
    assign("value", "It holds the values of the tags.", values)
    assign("ignore", "WinCC repeats the time in it.", (one for one in rest if one.name == "TimeString"))
    assign("ignore", NAMELESS, (one for one in rest if not one.name))
    assign("ignore", UNREAD, rest)
    return (is_single and set(stated) <= set(values)) or len(having("value", rest)) == 1


def _qualities_by_name(rest: list[Sample]) -> list[Sample]:
    """Find the quality columns of a wide table. A product's quality or a pump's status is a sensor."""
    names, free = {_stem(one.name) for one in rest}, having(None, rest)
    is_repeated = sum(one.is_named(words.QUALITY_NAME) and may_be_id(one) for one in free) > 1

    def is_quality(one: Sample) -> bool:
        if (match := _QUALITY_OF.fullmatch(one.name)) and match[1] in names:
            return holds_qualities(one) or match[2].lower().startswith(("qual", "validity"))
        return one.is_named(words.QUALITY_NAME) and (holds_qualities(one) or (is_repeated and "qual" in one.plain))

    return [one for one in free if is_quality(one) and may_be_id(one)]


def _with_good_quality(samples: list[Sample], stated: list[str]) -> list[Sample]:
    """Find the columns that hold what the user calls good, unless a column is known as a quality."""
    free, good = having(None, samples), {text.lower() for text in stated}
    known = (one for one in free if one.is_named(words.QUALITY_NAME) and holds_qualities(one))
    if not good or having("quality", samples) or any(known):
        return []
    has_value = any(one.is_named(words.VALUE_NAME) for one in samples if one.role in (None, "value"))

    def may_be_quality(one: Sample) -> bool:
        has_codes = one.is_whole and len(set(one.filled)) <= MOST_QUALITY_CODES
        return one.kind == "text" or (has_value and has_codes and not one.is_named(words.VALUE_NAME, words.KEY_NAME))

    holding = (one for one in free if good.intersection(map(str.lower, one.filled)))
    return [one for one in holding if may_be_quality(one) and not one.is_named(words.TAG_NAME)]


def _is_index(sample: Sample, has_header: bool) -> bool:
    if not sample.name:
        return has_header and sample.column == 0 and sample.is_whole
    # NO is a gas.
    is_named = sample.name in ("No", "No.", "no", "#") or (sample.is_named(words.INDEX_NAME) and sample.name.isascii())
    return is_named and sample.is_whole and len(set(sample.filled)) == len(sample.filled)


def _holds_flags(sample: Sample) -> bool:
    """Flags such as Niagara's {start} are about the log, and not about the reading."""
    return sample.holds_only(words.FLAGS) and not (sample.is_named(words.QUALITY_NAME) or holds_qualities(sample))


def subjects(described: list[Sample], samples: list[Sample], one_each: bool = False) -> dict[int, int | None]:
    """Return the value column that each of the `described` columns is about, or None if it is about all.

    That is the column that it is named after. It is the one on its left if its name repeats, or with `one_each`.
    """
    values = [one for one in having("value", samples) if one.kind != "text"]
    places, by_name = [one.column for one in values], {_stem(one.name): one.column for one in values if one.name}
    counts, found = Counter(one.name for one in samples if one.name), dict[int, int | None]()
    for one in described:
        left = values[place - 1] if (place := bisect_left(places, one.column)) else None
        starts = [one.name[: gap.start()] for gap in re.finditer(r"[\W_]", one.name)]
        if left and (counts[one.name] > 1 or (left.name and one.name.startswith(left.name))):
            found[one.column] = left.column
        else:
            default = left.column if left and one_each else None
            found[one.column] = next((by_name[start] for start in starts[::-1] if start in by_name), default)
    return found


def _described_by(role: Role, samples: list[Sample]) -> dict[int, int]:
    """Return each value column's column of this role. Its own counts before one that is about all."""
    if not (own := having(role, samples)):
        return {}
    about = subjects(own, samples, one_each=sum(one is None for one in subjects(own, samples).values()) > 1)
    general = {one.column: column for column in about if about[column] is None for one in having("value", samples)}
    return general | {value: column for column, value in about.items() if value is not None}


def _stem(name: str) -> str:
    return re.sub(r"(?i)[\W_]+value$", "", name)


def _by_clock(clocks: list[Clock], samples: list[Sample]) -> dict[Clock | None, list[int]]:
    """Give each clock its value columns. Trend exports repeat a column of times with the same number of values."""
    values, owned = [one.column for one in having("value", samples)], dict[Clock | None, list[int]]()
    axes = [clock for clock in clocks if words.AXIS_NAME.search(samples[clock.columns[0]].name)]
    for column in values if len(axes) > 1 else []:
        before = [clock for clock in axes if clock.columns[0] < column and clock.form == axes[0].form]
        if before or samples[column].filled:
            owned.setdefault(max(before, key=lambda clock: clock.columns, default=None), []).append(column)
    # Empty columns may keep the groups apart, and then the last has none.
    sizes = {sum(bool(samples[column].name) for column in own) or len(own) for own in owned.values()}
    return owned if len(owned) > 1 and None not in owned and len(sizes) == 1 else {next(iter(clocks), None): values}


def _first_tag(table: Table, head: Block, tags: list[int]) -> str:
    """Where most rows have no tag, return that of the first row, which may stand above the table."""
    if not (tags and len(head)) or matches(texts := head.text(tags[-1]), "").mean() <= 0.5:
        return ""
    return str(texts[0].as_py()) or "".join(cell for cells in table.titles[-1:] for cell in cells[tags[-1] :][:1])
