"""Something that is wrong with one sensor, in one tick. Rows count as in History."""

from dataclasses import dataclass

WELL = -1


@dataclass
class Excursion:
    """A chart past its limit. The signal was expected at `reference`, and at most `below` or `above` that."""

    signal: int
    chart: int
    limit_ratio: float  # Its distance in limits.
    reference: float
    below: float
    above: float


@dataclass
class Finding:
    """`excursions` has at most one for each signal. `step_ratio` is the limit ratio of the quickest step charts."""

    sensor: int
    onset: int
    excursions: list[Excursion]
    step_ratio: float = 0.0
    sensor_fault: int = WELL

    @property
    def limit_ratio(self) -> float:
        return max((excursion.limit_ratio for excursion in self.excursions), default=0.0)
