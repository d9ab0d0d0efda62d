"""Time zones as files name them: in a cell, or in a column's name."""

import re
from datetime import datetime, timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

_NAMES = {
    -10: "HST", -9: "AKST", -8: "PST AKDT", -7: "MST PDT", -6: "CST MDT", -5: "EST CDT COT PET", -4: "EDT AST",
    -3.5: "NST", -3: "ADT BRT ART", -2.5: "NDT", 0: "Z z UTC GMT WET", 1: "CET MEZ MET BST WEST WAT",
    2: "CEST MESZ MEST EET SAST CAT", 3: "EEST MSK EAT TRT IDT", 4: "GST", 5: "PKT", 5.5: "IST", 7: "WIB ICT",
    8: "AWST HKT SGT MYT PHT", 9: "JST KST", 9.5: "ACST", 10: "AEST", 10.5: "ACDT", 11: "AEDT", 12: "NZST", 13: "NZDT",
}  # fmt: skip
HOURS = {name: hours for hours, names in _NAMES.items() for name in names.split()}
# Each is also the name of another zone, as here.
AMBIGUOUS = {"CST": "Asia/Shanghai", "IST": "Europe/Dublin", "AST": "Asia/Riyadh"}
# Where a column names the zone with its summer time, as CET/CEST, or as ET.
REGIONS = {"E": "America/New_York", "C": "America/Chicago", "M": "America/Denver", "P": "America/Los_Angeles"}
REGIONS |= {"CE": "Europe/Berlin", "EE": "Europe/Athens", "WE": "Europe/Lisbon"}
SPELT_OUT = {"Central European": "CE", "Eastern": "E", "Central": "C", "Mountain": "M", "Pacific": "P"}
LARGEST_OFFSET, OFFSET_STEP = 14 * 60, 15  # In minutes.
MOST_OFFSETS = 2  # A place has one for summer and one for winter.
WESTERN_OFFSET = r"-(?:(?:0?[0-9]|1[0-2]):00|0?[2349]:30)"

_OFFSET = r"(?:UTC|GMT)? ?[-+][0-9]{1,2}(?::?[0-9]{2})?"
PLACE = r"(?:Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific|Etc|US)/[A-Za-z_/]+(?:[-+][A-Za-z0-9]+)*"
ZONE = rf"{_OFFSET}(?: [A-Z]{{3,5}}|\[{PLACE}\])?|{PLACE}|{'|'.join(HOURS)}|[A-Z]{{1,4}}T"
_IN_NAME = re.compile(
    rf"(?<![A-Za-z])(?:({PLACE}|(?i:UTC|GMT) ?[-+][0-9]{{1,2}}(?::?[0-9]{{2}})?|[-+][0-9]{{2}}:?[0-9]{{2}})"
    rf"|({'|'.join(REGIONS)})(?:[SD]?T[/ _-]\2[SD]T|T(?<![A-Z]{{3}}))"
    rf"|((?i:{'|'.join(name for name in HOURS if len(name) > 2)})))"
    r"(?![A-Za-z0-9])|(?<=[a-z])(UTC|Utc|GMT)$"
)


def zone_of(name: str, stated: str | None) -> tzinfo | None:
    """Return the zone that a cell names, or None if it is unknown. The `stated` zone says what its own names mean.

    >>> [str(zone_of(name, None)) for name in ("CST", "GMT+5:30", "XYT")], str(zone_of("CST", "Asia/Shanghai"))
    (['UTC-06:00', 'UTC+05:30', 'None'], 'UTC+08:00')
    """
    if match := re.match(r"(?i:UTC|GMT)? ?([-+])(\d\d?):?(\d\d)?(?!\d)", name):
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(offset if match[1] == "+" else -offset) if offset.days == 0 else None
    if stated and name in _abbreviations(stated):
        return timezone(_abbreviations(stated)[name])
    if name in AMBIGUOUS and stated and AMBIGUOUS[name] == stated:
        return ZoneInfo(stated)
    if name in HOURS:
        return timezone(timedelta(hours=HOURS[name]))
    return ZoneInfo(name) if "/" in name and name in known_places() else None


def zone_name(cell: str, is_hhmm: bool) -> str:
    """Write a cell of a column of zones as `zone_of` reads it. A number is an offset, whose size shows its unit.

    >>> [zone_name(cell, False) for cell in ("120", "-3,5", "3600", "02:00")], zone_name("+0530", True)
    (['+02:00', '-03:30', '+01:00', '+02:00'], '+05:30')
    """
    try:
        number = float(cell.replace(",", "."))
    except ValueError:
        return f"+{cell}" if cell[:1].isdigit() else cell
    size = abs(number)
    readings = [size // 100 * 60 + size % 100] if is_hhmm else [size * 60, size, size / 60, size / 60_000]
    for minutes in readings:
        if minutes % OFFSET_STEP == 0 and minutes <= LARGEST_OFFSET:
            return f"{'-' if number < 0 else '+'}{minutes // 60:02.0f}:{minutes % 60:02.0f}"
    return f"no offset: {cell}"


def zone_in_name(name: str, stated: str | None) -> tuple[str, tzinfo] | None:
    """Return how a column's name gives its zone, and that zone. CET with a `stated` Europe/Berlin has summer time.

    >>> [str(zone_in_name(name, None)[1]) for name in ("Date Time, GMT-05:00", "MTU (CET/CEST)", "time_utc")]
    ['UTC-05:00', 'Europe/Berlin', 'UTC']
    """
    for words, letters in SPELT_OUT.items():
        name = re.sub(rf"(?i){words} Time", f"({letters}T)", name)
        name = re.sub(rf"(?i){words} Standard Time", f"({letters}{'S' * (len(letters) == 1)}T)", name)
        name = re.sub(rf"(?i){words} (Daylight|Summer) Time", f"({letters}{'D' if len(letters) == 1 else 'S'}T)", name)
    if not (match := _IN_NAME.search(name)):
        return None
    if match[2]:
        return match[0], ZoneInfo(REGIONS[match[2]])
    text = match[0] if match[1] else match[0].upper()
    if match[3] and not match[3].isupper() and not text.endswith(("ST", "DT", "UTC", "GMT", "CET")):
        return None  # Such as art, cat or met.
    if stated and text in _abbreviations(stated) and text not in ("UTC", "GMT"):
        return text, ZoneInfo(stated)
    return (text, zone) if (zone := zone_of(text, stated)) else None


@cache
def _abbreviations(zone: str) -> dict[str, timedelta]:
    seasons = (datetime(2024, month, 15, tzinfo=ZoneInfo(zone)) for month in (1, 7))
    return {str(moment.tzname()): moment.utcoffset() or timedelta() for moment in seasons}


@cache
def known_places() -> set[str]:
    return available_timezones()
