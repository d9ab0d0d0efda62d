"""Finds the zone of a table's times, in a column of its own or in the name of the time's column."""

import re
from dataclasses import replace

from connectors.files import words
from connectors.files.columns.sample import Sample
from connectors.files.report import quoted
from connectors.files.times.clock import Clock
from connectors.files.times.zones import HOURS, MOST_OFFSETS, PLACE, zone_in_name, zone_name, zone_of
from monitor.errors import InputError

WRITTEN_OFFSET, SIGNED_HHMM = r"(UTC|GMT) ?[-+][\d:]+|[-+]\d\d?:(00|30|45)", r"[-+][01]\d(00|30|45)"
# Programs that tidy names turn GMT-05:00 into gmt_05_00.
UNSIGNED = re.compile(r"(?i)(utc|gmt)[ ._]+(0[1-9]|1[0-4])[ .:_]?[03]0(?!\d)")
MOSTLY = 0.6  # More than this share of a column's cells are zones, if it is a column of zones.


def holds_zones(sample: Sample, left: Sample | None) -> bool:
    """Numbers count as offsets only under a name that says so, since a controller has an offset too."""
    follows_time = bool(left and (left.kind in ("both", "clock") or left.is_named(words.CLOCK_NAME)))
    if follows_time and sample.holds_mostly("|".join(name for name in HOURS if len(name) > 2)):
        return True
    if sample.holds_mostly(WRITTEN_OFFSET if "offset" not in sample.plain else f"{WRITTEN_OFFSET}|{SIGNED_HHMM}"):
        offsets = {cell for cell in sample.filled if zone_of(cell, None)}
        return len(offsets) <= MOST_OFFSETS or words.names_zone(sample.name)
    is_named = words.names_zone(sample.name) or bool(sample.unit and words.names_zone(sample.name + sample.unit))
    is_named = is_named or sample.holds_mostly(PLACE)
    return is_named and max(_zones_in(sample, False), _zones_in(sample, True)) > MOSTLY * len(sample.filled)


def _zones_in(sample: Sample, is_hhmm: bool) -> int:
    return sum(zone_of(zone_name(cell, is_hhmm), None) is not None for cell in sample.filled)


def with_zone(clock: Clock, by_column: dict[int, Sample], zones: list[Sample], stated: str | None) -> Clock:
    """Add the zone that the clock's name gives, and the column of zones unless that name says UTC."""
    own = [by_column[column] for column in clock.columns if column in by_column]
    titles = [one.name for one in own] + [one.unit for one in own]
    titles += re.findall(r"\((UTC|[A-Z]+/[A-Z]+)\)$", "".join(own[-1].judged[:1]))  # ENTSO-E's spans end with it.
    if (unsigned := next(filter(UNSIGNED.search, titles), None)) and not stated:
        remedy = "Give --timezone, such as Etc/GMT+5 for five hours behind UTC"
        raise InputError(f"The column {quoted(unsigned)} names an offset from UTC without its sign. {remedy}.")
    titles = [] if unsigned else titles
    clock = replace(clock, named_zone=next(filter(None, (zone_in_name(title, stated) for title in titles)), None))
    if not zones or clock.form == "dateless" or (clock.named_zone and clock.named_zone[0] in ("UTC", "GMT")):
        return clock
    zone = min(zones, key=lambda one: one.holds_only(".*/.*"))  # An offset also tells a repeated hour apart.
    is_hhmm = zone.holds_mostly(r"[-+]?0\d{3}|[-+]1\d[03]0") or _zones_in(zone, True) > _zones_in(zone, False)
    return replace(clock, zone=zone.column, zone_is_hhmm=is_hhmm)
