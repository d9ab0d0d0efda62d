"""Converts between durations as people write them and nanoseconds."""

import re
from fractions import Fraction

UNITS = {
    "d": 86400 * 10**9,
    "h": 3600 * 10**9,
    "min": 60 * 10**9,
    "s": 10**9,
    "ms": 10**6,
    "us": 10**3,
    "ns": 1,
}
ALIASES = {"": "s", "m": "min", "sec": "s", "µs": "us"}
LONGEST = 3650 * UNITS["d"]


def parse_duration(text: str) -> int:
    """A bare number is seconds.

    >>> parse_duration("1.5 min"), parse_duration("90")
    (90000000000, 90000000000)
    """
    match = re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*([a-zµ]*)\s*", text.lower())
    unit = UNITS.get(ALIASES.get(match[2], match[2])) if match else None
    if match is None or unit is None or Fraction(match[1]) * unit > LONGEST:
        raise ValueError("write a duration of up to ten years, such as 250ms, 10s, 5min, 2h or 30d")
    return int(Fraction(match[1]) * unit)


def format_duration(nanoseconds: int) -> str:
    """Write the duration in the largest unit that divides it.

    >>> format_duration(300 * 10**9), format_duration(1_500_000_000)
    ('5min', '1500ms')
    """
    whole = (f"{nanoseconds // size}{unit}" for unit, size in UNITS.items() if nanoseconds % size == 0)
    return next(whole) if nanoseconds else "0s"
