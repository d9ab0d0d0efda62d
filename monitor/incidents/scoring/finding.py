"""Something that is wrong with one sensor, in one tick. Rows count as in History."""

from dataclasses import dataclass, field

from monitor.incidents.scoring.charts import CHARTS, OWN, STEP, Chart

WELL = -1


@dataclass
class Excursion:
    """One of CHARTS past its limit. Its signal was `expected`, and at most `below` or `above` that."""

    number: int
    limit_ratio: float  # Its distance in limits.
    expected: float
    below: float
    above: float

    @property
    def chart(self) -> Chart:
        return CHARTS[self.number]


@dataclass
class Finding:
    sensor: int
    onset: int
    excursions: list[Excursion] = field(default_factory=list)
    sensor_fault: int = WELL
    lasting_ratio: float = 0.0
    stuck_at: float | None = None  # Its value, if it still is.

    @property
    def limit_ratio(self) -> float:
        return max((excursion.limit_ratio for excursion in self.excursions), default=0.0)

    @property
    def step_ratio(self) -> float:
        """How sharp it is: the limit ratio of the two quickest step charts."""
        sharp = (one for one in self.excursions if one.chart.watches == STEP and one.chart.rows <= 4)
        return max((one.limit_ratio for one in sharp), default=0.0)

    @property
    def has_moved(self) -> bool:
        """Whether it did something odd itself, and did not only fail to follow its partners."""
        return self.sensor_fault != WELL or any(one.chart.reference == OWN for one in self.excursions)
