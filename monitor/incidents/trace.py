"""A suspect's readings around an incident's onset, with what was expected of them."""

from dataclasses import dataclass

from monitor.arrays import Floats, Ints

LINES = ("reading", "average", "expected", "low", "high")


@dataclass(frozen=True)
class Trace:
    """`values` is [LINES, times]. The band from low to high is for the average, which may be of a single row."""

    incident: int
    sensor: str
    times: Ints
    values: Floats
