"""What the cells of a column of times leave open: the order of day and month, the zone and the year."""

from dataclasses import dataclass, field

import numpy as np

from monitor.arrays import Ints

ANY_YEAR = 2000  # Dates without a year are first read in this one, which has every date.
COMMON_YEAR, LEAP_YEAR = 2021, 2024
NEW_YEAR_DAYS = 300  # A step back of so many days is one into the next year.
FEBRUARY_29 = 59  # Days after New Year.


@dataclass
class Conventions:
    """The first four say how a table's times are read. The others note what reading has met, for the review."""

    order: str = "dmy"
    mark: str = "."
    timezone: str | None = None
    first_year: int = LEAP_YEAR
    dates: dict[str, int] = field(default_factory=dict)  # Those of the last block, each with its first row.
    zones: dict[str, str] = field(default_factory=dict)  # Those that cells name, each with a citation.
    lacks_years: bool = False
    year_of_leap_day: int | None = None
    _last_day: int | None = None
    _years_passed: int = 0

    def years_of(self, days: Ints) -> Ints:
        """Return the year of each of these days after New Year, which come in the order of the table."""
        steps = np.diff(days, prepend=days[0] if self._last_day is None else self._last_day)
        passed = self._years_passed + np.cumsum((steps < -NEW_YEAR_DAYS).astype(int) - (steps > NEW_YEAR_DAYS))
        self._last_day, self._years_passed, self.lacks_years = int(days[-1]), int(passed[-1]), True
        return np.asarray(self.first_year + passed)

    def dated(self, days: Ints) -> Ints:
        """Move days since 1970 that were read in ANY_YEAR into their own years."""
        days = days - new_year(np.array(ANY_YEAR))
        years = self.years_of(days)
        is_leap = years % 4 == 0
        if (is_leap_day := days == FEBRUARY_29).any():
            self.year_of_leap_day = int(years[is_leap_day][0])
        return np.asarray(new_year(years) + days - (~is_leap & (days > FEBRUARY_29)))


def new_year(years: Ints) -> Ints:
    """Return the first day of each year, in days since 1970."""
    return (years - 1970).astype("datetime64[Y]").astype("datetime64[D]").view(np.int64)
