"""A column of dates and times, in text, as nanoseconds."""

import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from connectors.files.guesses import Guess
from connectors.files.table import Block, distinct
from connectors.files.times import dates
from monitor.arrays import Bools, Ints
from monitor.errors import InputError
from monitor.readings import END, SECOND

DAY = 86400 * SECOND
NO_TIME = np.iinfo(np.int64).min
ZONE_HOURS = {"CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2, "EET": 2, "EEST": 3, "JST": 9}
ZONE_HOURS |= {"EST": -5, "EDT": -4, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
CLOCK = (
    r"(?P<hour>[0-9]{1,2}):(?P<minute>[0-5]?[0-9])(?::(?P<second>[0-5]?[0-9]|60)(?:[.,:](?P<fraction>[0-9]{1,12}))?)?"
    "[ \u202f]?(?P<half>[AaPp]\\.?[Mm]\\.?)?"
    rf" ?(?P<zone>Z|z|(?:UTC|GMT)?[-+][0-9]{{1,2}}(?::?[0-9]{{2}})?(?: UTC)?|UTC|GMT|{'|'.join(ZONE_HOURS)})?"
)
STAMP = rf"^(?P<date>{dates.DATE})?(?:(?:^|[Tt_:-]|,?[ \t\xa0]+(?:- |at )?){CLOCK})?$"
COMPACT = r"^((?:19|20)[0-9]{6})[T_ ]?([0-2][0-9])([0-5][0-9])([0-5][0-9])?(Z?)$"
_STAMP = re.compile(STAMP)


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
    if re.match(COMPACT, text):
        return "both"
    if not (match := _STAMP.match(text)):
        return None
    if not match["date"]:
        return "clock"
    if all(dates.day_number(match["date"], order) is None for order in ("dmy", "mdy", "ymd")):
        return None
    return "both" if match["hour"] else "date"


def from_timestamps(column: pa.Array) -> Stamps:
    zone = getattr(column.type, "tz", None)
    times = column.cast(pa.timestamp("ns", zone)).to_numpy(zero_copy_only=False).view(np.int64)
    return Stamps(np.where((times > -END) & (times < END), times, NO_TIME), np.full(len(times), zone is None))


def from_iso(texts: pa.Array) -> Stamps | None:
    """The quick way, if every row is ISO 8601."""
    first = str(texts[0].as_py())
    if re.match(r"\d{4}-\d\d-\d\d([T ]\d\d:[\d:.]+(Z|[-+][\d:]+)?)?$", first):
        with suppress(pa.ArrowInvalid):
            return from_timestamps(texts.cast(pa.timestamp("ns", "UTC" if re.search("[-+Z]", first[10:]) else None)))
    return None


def from_pattern(texts: pa.Array, pattern: str) -> Stamps:
    found, ids = distinct(texts)
    parsed = pd.to_datetime(found, format=pattern, errors="coerce", utc=True)
    micros = parsed.as_unit("us").to_numpy("datetime64[us]").view(np.int64)[ids]
    valid = (micros > -END // 1000) & (micros < END // 1000)
    local = np.full(len(ids), "%z" not in pattern.lower())
    return Stamps(np.where(valid, np.where(valid, micros, 0) * 1000, NO_TIME), local)


def from_texts(texts: pa.Array, block: Block, column: int, order: Guess, dateless: bool) -> Stamps:
    if stamps := from_iso(texts):
        return stamps
    if re.match(COMPACT, texts[0].as_py()):
        texts = pc.replace_substring_regex(texts, COMPACT, r"\1 \2:\3:\4\5")
        texts = pc.replace_substring_regex(texts, ":(Z?)$", r"\1")
    found = pc.extract_regex(texts, STAMP)
    parts = {field.name: part.fill_null("") for field, part in zip(found.type, found.flatten(), strict=True)}
    days = _days(parts["date"], block, column, order)
    clock, zones = _clock(parts), distinct(parts["zone"])
    valid = np.asarray(pc.not_equal(parts["hour"], "")) if dateless else (days != NO_TIME) & (clock <= DAY + SECOND)
    offsets = np.array([_offset(zone) for zone in zones[0]], np.int64)[zones[1]]
    times = np.where(days == NO_TIME, 0, days) * DAY + clock - offsets
    return Stamps(np.where(valid, times, NO_TIME), np.asarray(pc.equal(parts["zone"], "")))


def _days(texts: pa.Array, block: Block, column: int, order: Guess) -> Ints:
    found, ids = distinct(texts)

    def cite(text: str) -> str:
        return block.cite(int((ids == found.index(text)).argmax()), column)

    if not order.stated:
        if dates.may_start_with_year(found):
            raise InputError(f"{cite(max(found))} may start or end with the year. {order.remedy}.")
        for text in found:
            if (proven := dates.proven_order(text)) and (proven != order.value or not order.proof):
                order.prove(proven, cite(text))
            elif "." in text and not order.assumed and dates.is_open(text):
                order.assumed = cite(text)  # Dates with dots start with the day.
            elif "." not in text and not order.doubt and dates.is_open(text):
                order.doubt = f"{cite(text)} may start with the day or the month"
    days = (dates.day_number(text, order.value) for text in found)
    return np.array([NO_TIME if day is None else day for day in days], np.int64)[ids]


def _clock(parts: dict[str, pa.Array]) -> Ints:
    hour, minute, second = (_whole(pc.utf8_lpad(parts[name], 1, "0")) for name in ("hour", "minute", "second"))
    halves, ids = distinct(parts["half"])
    half = np.array([{"a": 0, "p": 12}.get(text[:1].lower(), -1) for text in halves], np.int64)[ids]
    hour = np.where((half < 0) | (hour > 12), hour, hour % 12 + half)
    return ((hour * 60 + minute) * 60 + second) * SECOND + _whole(pc.utf8_rpad(parts["fraction"], 12, "0")) // 1000


def _whole(digits: pa.Array) -> Ints:
    return np.asarray(digits.cast(pa.int64()))


def _offset(zone: str) -> int:
    if match := re.search(r"([-+])(\d\d?):?(\d\d)?(?!\d)", zone):
        return int(f"{match[1]}1") * (int(match[2]) * 60 + int(match[3] or 0)) * 60 * SECOND
    return ZONE_HOURS.get(zone, 0) * 3600 * SECOND
