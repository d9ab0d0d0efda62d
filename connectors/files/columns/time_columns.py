"""Finds the columns that tell a table's time."""

import re
from typing import NamedTuple

from connectors.files import words
from connectors.files.columns.dated import dated_clocks
from connectors.files.columns.sample import Sample, assign, column_named, having
from connectors.files.columns.time_numbers import is_numbered_time, numbered_clock, numbered_clocks
from connectors.files.columns.zone_columns import holds_zones, with_zone
from connectors.files.plan import Plan
from connectors.files.report import Report, quoted
from connectors.files.settings import FileSettings
from connectors.files.table import STATED, Block
from connectors.files.times.clock import CALENDARS, Clock
from connectors.files.times.conventions import Conventions
from connectors.files.times.counts import epoch_unit
from connectors.files.times.dates import stated_order
from connectors.files.times.stamps import NO_TIME

TRIED_COLUMNS, TRIED_ROWS = 20, 10


class Doubts(NamedTuple):
    """Says what speaks against a clock, the gravest first."""

    is_dateless: bool
    is_constant: bool
    is_moment: bool  # It dates something within the row, such as the day's peak.
    is_unnamed: bool
    is_paperwork: bool  # It says when the row was stored or published.
    is_local: bool


def find_clocks(samples: list[Sample], head: Block, plan: Plan, report: Report) -> list[Clock]:
    """Return every way to tell the time, the likeliest first, and give its columns their role."""
    settings, stated, by_column = plan.settings, having("time", samples), {one.column: one for one in samples}
    if settings.time_column == "none" and not stated:
        return []
    zones = [one for one in samples if holds_zones(one, by_column.get(one.column - 1))]
    assign("zone", "It gives each row's offset from UTC, or its time zone.", zones)
    for one in having(None, samples) if not settings.timezone else ():
        if one.kind == "text" and words.names_zone(one.name):
            found = f"{quoted(one.name)} holds {quoted(one.judged[0])}, which is not known as a time zone"
            report.notice("zone", f"{found}. If the times are local, give --timezone.")
    free, chosen = having(None, samples), next(iter(stated), None)
    if chosen:  # One stated column may still go with a date beside it.
        free = [one for one in samples if one is chosen or (not one.role and one.name != chosen.name)]
    elif settings.time_column:
        chosen = column_named(free, settings.time_column, "--time-column", head.file)
        assign("time", STATED, [chosen])
    clocks = _candidates(stated, None, head, settings, report) if len(stated) > 1 else []
    clocks = clocks or (_candidates(free, chosen, head, settings, report) if free else [])
    for clock in clocks:
        own = [by_column[column] for column in clock.columns if column in by_column]
        assign("time", f"It holds {clock.description}.", own)
    if clocks and clocks[0].form == "text" and not plan.date_order.is_settled:
        for one in (by_column[column] for column in clocks[0].columns if column in by_column):
            if order := _named_order(one):
                plan.date_order.prove(order, f"{head.file}, column {quoted(one.name)}")
    return [with_zone(clock, by_column, having("zone", samples), settings.timezone) for clock in clocks]


def _candidates(
    samples: list[Sample], chosen: Sample | None, head: Block, settings: FileSettings, report: Report
) -> list[Clock]:
    if settings.time_format:
        return [_patterned([chosen] if chosen else samples[:TRIED_COLUMNS], head, settings.time_format)]
    by_column = {one.column: one for one in samples}
    dated, moments = dated_clocks(by_column, head, settings)
    doubts = {clock: _doubts(clock, by_column, moments) for clock in dated}
    dated.sort(key=doubts.__getitem__)
    if chosen:
        own = [clock for clock in dated if chosen.column in clock.columns]
        return own[:1] or [numbered_clock(chosen, head, settings.time_unit)]
    wincc = next((one for one in samples if one.plain == "timems" and one.kind == "number"), None)
    # A spreadsheet that has saved the file again leaves 4,56E+10.
    if wincc and "E+" not in wincc.filled[0] and any(one.plain == "varname" for one in samples):
        return [Clock((wincc.column,), "wincc")]
    best = dated[0] if dated else None
    if best and not _gives_way(best, doubts[best], samples, by_column):
        return [clock for clock in dated if doubts[clock].is_moment <= doubts[best].is_moment]
    rest = [one for one in samples if not best or one.kind == "number"]
    return (numbered_clocks(rest, head, settings.time_unit, report) if rest else []) or dated


def _doubts(clock: Clock, by_column: dict[int, Sample], moments: set[int]) -> Doubts:
    first = by_column[clock.columns[0]]
    return Doubts(
        is_dateless=clock.form == "dateless",
        is_constant=len(clock.columns) == 1 and first.is_constant,
        is_moment=not moments.isdisjoint(clock.columns),
        is_unnamed=not (first.is_named(words.TIME_NAME) or clock.form in CALENDARS),
        is_paperwork=bool(words.PAPERWORK_HINT.search(first.name)),
        is_local=not first.plain.endswith(("utc", "gmt")),
    )


def _gives_way(clock: Clock, doubts: Doubts, samples: list[Sample], by_column: dict[int, Sample]) -> bool:
    """Return whether a column of numbers may tell the time better than this clock, which is written as a date."""
    if clock.parts or clock.form in CALENDARS:
        return False
    numbered = [one for one in samples if is_numbered_time(one)]
    is_doubted = doubts.is_constant or doubts.is_moment or doubts.is_unnamed
    is_coarse = is_doubted or all(by_column[column].is_day for column in clock.columns)
    if is_coarse and any(epoch_unit(one.first_number) for one in numbered):
        return True
    return (is_doubted and any(one.is_monotonic for one in numbered)) or (doubts.is_constant and doubts.is_unnamed)


def _patterned(starts: list[Sample], head: Block, pattern: str) -> Clock:
    """Return the column that fits the pattern, alone or with the next. If none does, the likeliest is refused later."""
    form = "text" if re.search("%[djcxyY]", pattern) else "dateless"
    starts = sorted(starts, key=lambda one: not one.is_named(words.TIME_NAME))
    groups = [group for one in starts for group in ((one.column,), (one.column, one.column + 1))]
    clocks = [Clock(group, form, pattern=pattern) for group in groups if group[-1] < len(head.columns)]
    top = head.part(0, TRIED_ROWS)
    return next((one for one in clocks if (one.read(top, Conventions()).times != NO_TIME).any()), clocks[0])


def _named_order(sample: Sample) -> str | None:
    is_energy_plus = sample.name == "Date/Time" and "".join(sample.cells[:1])[5:7] == "  "  # It writes 07/14  18:00:00.
    return stated_order(sample.name) or stated_order(sample.unit) or ("mdy" if is_energy_plus else None)
