"""Something that is wrong with one sensor, in one tick. Rows count as in History."""

from dataclasses import dataclass

WELL = -1


@dataclass
class Excursion:
    """A chart past its limit. The signal was expected at `reference`, and at most `below` or `above` that."""

    signal: int
    chart: int
    strain: float  # Its distance in limits.
    reference: float
    below: float
    above: float


@dataclass
class Finding:
    """`excursions` has at most one for each signal. `jolt` is the strain of the quickest step charts."""

    sensor: int
    onset: int
    excursions: list[Excursion]
    jolt: float = 0.0
    ailment: int = WELL

    @property
    def strain(self) -> float:
        return max((excursion.strain for excursion in self.excursions), default=0.0)
