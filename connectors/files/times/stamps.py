"""A column of dates and times, in text, as nanoseconds."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import timezone

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from connectors.files.table import bytes_of, distinct, first_rows
from connectors.files.times import dates
from connectors.files.times.conventions import ANY_YEAR, Conventions
from connectors.files.times.zones import ZONE, zone_of
from monitor.arrays import Bools, Ints
from monitor.readings import END, SECOND

DAY = 86400 * SECOND
NO_TIME = np.iinfo(np.int64).min
JUDGED_ROWS = 1000
CLOCK = (
    r"(?P<hour>[0-9]{1,2}):(?P<minute>[0-5]?[0-9])(?::(?P<second>[0-5]?[0-9]|60)(?:[.,:;](?P<fraction>[0-9]{1,12}))?)?"
    "(?: Uhr)?[ \u202f]?(?P<half>[AaPp]\\.?[Mm]\\.?)?"
    rf" ?(?P<zone>{ZONE})?"
)
STAMP = rf"^(?P<date>{dates.DATE})?(?:(?:^|[Tt_:-]|,?[ \t]+(?:- |at )?){CLOCK})?$"
YEARLESS_STAMP = rf"^(?P<date>{dates.YEARLESS})(?:(?:T|,?[ \t]+){CLOCK})?$"
COMPACT = r"^((?:19|20)[0-9]{6})[T_ ]?([0-2][0-9])([0-5][0-9])([0-5][0-9])?(Z?)$"
# A span such as 08:00-08:15, whose end may have a date of its own, and one without colons, such as 08-09.
_TIME = r"[0-9]{1,2}:[0-9]{2}(?::[0-9]{2})?(?: ?[AaPp][Mm])?"
UNTIL = "[ \xa0]?(?:[-\u2013\u2014/~]|to|bis)[ \xa0]?"
SPAN = rf"(?P<start>{_TIME})(?:Z|\+[0-9:]{{5}})?(?: \((?P<zone>[A-Z]{{3,5}})\))?"
SPAN += rf"(?P<end>{UNTIL}(?:(?:{dates.DATE})[T ]+)?{_TIME})(?: \([A-Z/]{{3,11}}\))?"  # ENTSO-E names zones like this.
_ONE_HALF = rf"(\d\d?)(:[\d:]+){UNTIL}(\d\d?):[\d:]+ ?([AaPp])[Mm]"  # As in 11:45-12:00 PM.
BARE_SPAN = rf"^([0-9]{{1,2}})[.h]?([0-9]{{2}})?(?:( ?[AP]M){UNTIL}[0-9]{{1,2}} ?[AP]M|{UNTIL}[0-9.h]{{1,5}})$"
# Thu Mar 14 08:00:00 CDT 2024, which is read with the year before the time.
JAVA = rf"^[A-Za-z]{{3}} ([A-Za-z]{{3}}) +([0-9]{{1,2}}) ([0-9:.]+ (?:{ZONE})) ([0-9]{{4}})$"
_YEAR_FIRST = r"\1 \2 \4 \3"
_JAVA, _STAMP, _YEARLESS_STAMP = re.compile(JAVA), re.compile(STAMP), re.compile(YEARLESS_STAMP)
_MIDNIGHT = re.compile(r"(?<=[ T_-])24(?=[:.h]?00(?:[:.]?00)?(?:\.0+)?$)|^24(?=[:.h]?00)")
Cite = Callable[[int], str]


@dataclass(frozen=True)
class Stamps:
    """`times` is NO_TIME where there is none. `local` marks those that name no zone."""

    times: Ints
    local: Bools


def kind_of(text: str) -> str | None:
    """
    >>> [kind_of(text) for text in ("20.11.2024", "10:30 PM", "20-Nov-24 22:30", "20241120T223000Z", "Flow")]
    ['date', 'clock', 'both', 'both', None]
    """
    if len(text) > 60 or not text or text.isdigit():
        return None
    text = text.replace("\xa0", " ")
    if re.match(COMPACT, text):
        return "both"
    text = re.sub(SPAN, r"\1\2", text) if text.count(":") > 1 else text
    if java := _JAVA.match(text):
        text = java.expand(_YEAR_FIRST)
    if (yearless := _YEARLESS_STAMP.match(text)) and yearless["hour"]:
        text = dates.with_year(yearless["date"], ANY_YEAR) + text[yearless.end("date") :]
    if not (match := _STAMP.match(text)):
        return None
    if not match["date"]:
        return "clock"
    if all(dates.day_number(match["date"], order) is None for order in ("dmy", "mdy", "ymd")):
        return None
    return "both" if match["hour"] else "date"


def span_starts(texts: pa.Array) -> pa.Array:
    def with_half(span: re.Match[str]) -> str:
        is_other_half = int(span[1]) % 12 > int(span[3]) % 12
        return f"{span[1]}{span[2]} {'PM' if (span[4] in 'Pp') != is_other_half else 'AM'}"

    if pc.any(pc.match_substring_regex(texts, _ONE_HALF)).as_py():
        texts = pa.array([re.sub(_ONE_HALF, with_half, text) for text in texts.to_pylist()])
    texts = pc.replace_substring_regex(pc.replace_substring_regex(texts, SPAN, r"\1\2"), BARE_SPAN, r"\1:\2\3")
    return pc.replace_substring_regex(texts, ":( ?[AP]M)?$", r":00\1")


def from_timestamps(column: pa.Array) -> Stamps:
    zone = getattr(column.type, "tz", None)
    times = column.cast(pa.timestamp("ns", zone)).to_numpy(zero_copy_only=False).view(np.int64)
    return Stamps(np.where((times > -END) & (times < END), times, NO_TIME), np.full(len(times), zone is None))


def from_iso(texts: pa.Array) -> Stamps | None:
    """Take the quick way if every row is in ISO 8601, and return None otherwise."""
    first = str(texts[0].as_py())
    if re.match(r"\d{4}-\d\d-\d\d([T ]\d\d:[\d:.]+(Z|[-+][\d:]+)?)?$", first):
        with suppress(pa.ArrowInvalid):
            return from_timestamps(texts.cast(pa.timestamp("ns", "UTC" if re.search("[-+Z]", first[10:]) else None)))
    return None


def from_pattern(texts: pa.Array, pattern: str, yearless: Conventions | None = None) -> Stamps:
    found, ids = distinct(texts)
    if yearless:
        found, pattern = [f"{ANY_YEAR} {text}" for text in found], f"%Y {pattern}"

    def parsed(stamps: list[str]) -> Ints:
        times = pd.to_datetime(stamps, format=pattern, errors="coerce", utc=True)
        return times.as_unit("us").to_numpy("datetime64[us]").view(np.int64).copy()

    micros = parsed(found)
    # strptime does not know 24:00.
    is_midnight = (micros == NO_TIME) & ("%H" in pattern)
    micros[is_midnight] = parsed([_MIDNIGHT.sub("00", found[one]) for one in np.flatnonzero(is_midnight)])
    valid = ((micros > -END // 1000) & (micros < END // 1000))[ids]
    days, clock = np.divmod(np.where(valid, micros[ids], 0) * 1000, DAY)
    if yearless and valid.any():
        days[valid] = yearless.dated(days[valid])
    times = (days + is_midnight[ids]) * DAY + clock
    return Stamps(np.where(valid, times, NO_TIME), np.full(len(ids), "%z" not in pattern.lower()))


def from_texts(texts: pa.Array, cite: Cite, conventions: Conventions, dateless: bool) -> Stamps:
    if stamps := from_iso(texts):
        return stamps
    if "\xa0".encode() in bytes_of(texts):
        texts = pc.replace_substring(texts, "\xa0", " ")
    if re.match(COMPACT, texts[0].as_py()):
        texts = pc.replace_substring_regex(texts, COMPACT, r"\1 \2:\3:\4\5")
        texts = pc.replace_substring_regex(texts, ":(Z?)$", r"\1")
    if pc.any(pc.match_substring_regex(texts[:JUDGED_ROWS], JAVA)).as_py():
        texts = pc.replace_substring_regex(texts, JAVA, _YEAR_FIRST)
    lacks_years = conventions.lacks_years or any(map(_YEARLESS_STAMP.match, texts[:3].to_pylist()))
    found = pc.extract_regex(texts, YEARLESS_STAMP if lacks_years else STAMP)
    parts = {field.name: part.fill_null("") for field, part in zip(found.type, found.flatten(), strict=True)}
    written, ids = distinct(parts["date"])
    if lacks_years:
        written = [text and dates.with_year(text, ANY_YEAR) for text in written]
    conventions.dates = dict(zip(written, first_rows(ids), strict=True))
    numbers = (dates.day_number(text, conventions.order) for text in written)
    days, clock = np.array([NO_TIME if day is None else day for day in numbers], np.int64)[ids], _clock(parts)
    if lacks_years and (days != NO_TIME).any():
        days[days != NO_TIME] = conventions.dated(days[days != NO_TIME])
    valid = np.asarray(pc.not_equal(parts["hour"], "")) if dateless else (days != NO_TIME) & (clock <= DAY + SECOND)
    offsets, local = zone_offsets(*distinct(parts["zone"]), cite, conventions)
    return Stamps(np.where(valid, np.where(days == NO_TIME, 0, days) * DAY + clock - offsets, NO_TIME), local)


def _clock(parts: dict[str, pa.Array]) -> Ints:
    hour, minute, second = (_whole(pc.ascii_lpad(parts[name], 1, "0")) for name in ("hour", "minute", "second"))
    halves, ids = distinct(parts["half"])
    half = np.array([{"a": 0, "p": 12}.get(text[:1].lower(), -1) for text in halves], np.int64)[ids]
    hour = np.where((half < 0) | (hour > 12), hour, hour % 12 + half)
    return ((hour * 60 + minute) * 60 + second) * SECOND + _whole(pc.ascii_rpad(parts["fraction"], 12, "0")) // 1000


def _whole(digits: pa.Array) -> Ints:
    return np.asarray(digits.cast(pa.int64()))


def zone_offsets(names: list[str], ids: Ints, cite: Cite, conventions: Conventions) -> tuple[Ints, Bools]:
    """Return each row's offset from UTC, and whether it is local. `ids` has its zone's place among the `names`."""
    offsets, is_local = np.zeros(len(names), np.int64), np.ones(len(names), bool)
    for number, name in enumerate(names):
        if name and name not in conventions.zones:
            conventions.zones[name] = cite(int((ids == number).argmax()))
        if isinstance(zone := zone_of(name, conventions.timezone), timezone):
            offsets[number], is_local[number] = int(zone.utcoffset(None).total_seconds()) * SECOND, False
    return offsets[ids], is_local[ids]
