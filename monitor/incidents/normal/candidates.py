"""The few sensors, out of thousands, that may witness for a sensor.

The best predictor is not the best witness: a twin goes wrong together with the sensor. So among twins, a sensor may
only be expected from its seniors, those with lower numbers. The most senior must then be expected from sensors outside,
where a shared fault shows, and twins that disagree show in the junior. This is the ordering of Hawkins (1993),
"Regression adjustment for variables in multivariate quality control". A junior whose changes agree too is a copy, such
as the same tag in other units. It adds nothing, so it is no witness for any sensor.
"""

import numpy as np

from monitor.arrays import Bools, Floats, Ints
from monitor.incidents import tuning
from monitor.incidents.history import History
from monitor.incidents.normal.correlation import features, inner, standardised, unit_rows
from monitor.incidents.normal.model import NO_PARTNER
from monitor.incidents.roles import Roles

SCREENED_ROWS, CANDIDATES, NEIGHBOURS = 256, 10, 4  # They bound the work.


class Screening:
    """How `sensors` move with all others, in a sample of the normal rows up to `end`. Shares are [sensors, all]."""

    def __init__(self, history: History, mode: int, end: int, sensors: Ints, roles: Roles) -> None:
        places = history.rows(history.oldest + tuning.SPELL_ROWS, end)
        places = places[history.modes[places] == mode]
        places = places[:: max(len(places) // SCREENED_ROWS, 1)]
        values = history.normal(places, mode)
        earlier = history.normal((places - tuning.SPELL_ROWS) % history.length, mode)
        everyone = np.arange(len(values))
        self._sensors, self._is_near = sensors, roles.are_near(sensors, everyone)
        self._rank = np.where(roles.is_input, -1, everyone - sensors[:, None])  # An input is everyone's senior.
        self._lines, bends = features(levels := standardised(values)[0])
        self._in_level, self._in_change = (_shares(one, sensors) for one in (levels, standardised(values - earlier)[0]))
        self._in_bend = (self._lines[sensors] @ bends.T) ** 2

    def originals(self) -> Ints:
        """For each copy, the sensor that it copies. Any two straight lines correlate, so the changes must agree too."""
        is_copied = (self._in_level > 1 - tuning.TWIN) & (self._in_change > 1 - tuning.TWIN**0.5) & (self._rank < 0)
        return np.where(is_copied.any(axis=1), is_copied.argmax(axis=1), NO_PARTNER)

    def neighbours(self) -> Ints:
        """Those that move most like each sensor, to show beside it."""
        is_related = (self._in_level > tuning.RELATED**2) & (self._in_change > tuning.RELATED**4) & (self._rank != 0)
        return _highest(self._in_level * is_related, NEIGHBOURS)

    def candidates(self, is_witness: Bools, strengths: Floats) -> list[Ints]:
        """The likeliest first. `strengths` are the policy's scores that are strong, and 0 for the others."""
        is_witness = is_witness | (self.originals()[:, None] == np.arange(len(is_witness)))
        is_allowed = is_witness & ((self._rank < 0) | (self._rank > 0) & (self._in_level <= 1 - tuning.TWIN))
        few = CANDIDATES // 5
        offers = (
            _highest(is_allowed * self._is_near * (self._in_level + self._in_bend), 2 * few),
            self._matching_pursuit(is_allowed, 2 * few),
            _highest(is_allowed * strengths, few),
            _highest(is_allowed * self._in_change, few),
            _highest(is_allowed * (self._in_level + self._in_bend), CANDIDATES),
        )
        distinct = ([one for one in dict.fromkeys(row) if one != NO_PARTNER] for row in np.hstack(offers).tolist())
        return [np.array(offered[:CANDIDATES], np.int64) for offered in distinct]

    def _matching_pursuit(self, is_allowed: Bools, count: int) -> Ints:
        """Each next sensor best explains what the earlier ones leave. That finds a balance, which no pair shows."""
        lines, rest, unexplained, chosen = self._lines, self._lines[self._sensors], np.ones(is_allowed.shape), []
        basis: list[Floats] = []
        for _ in range(count):
            chosen.append(_highest(is_allowed * (rest @ lines.T) ** 2 / unexplained.clip(tuning.TWIN), 1))
            direction = lines[chosen[-1][:, 0]]
            for earlier in basis:
                direction -= inner(direction, earlier) * earlier
            basis.append(direction := unit_rows(direction))
            rest -= inner(rest, direction) * direction
            unexplained -= (direction @ lines.T) ** 2
        return np.hstack(chosen)


def _shares(standard: Floats, sensors: Ints) -> Floats:
    """Squared correlations on the rows that each pair has, so that gaps do not hide a twin. 0 for too few rows."""
    values = np.nan_to_num(standard)
    present, squares = 1.0 - np.isnan(standard), values**2
    own, other, rows = squares[sensors] @ present.T, present[sensors] @ squares.T, present[sensors] @ present.T
    own_sum, other_sum, count = values[sensors] @ present.T, present[sensors] @ values.T, rows.clip(1)
    spreads = (own - own_sum**2 / count) * (other - other_sum**2 / count)
    shares = (values[sensors] @ values.T - own_sum * other_sum / count) ** 2 / spreads.clip(1e-9)
    return np.asarray(shares * (2 * rows >= tuning.LEAST_ROWS))


def _highest(shares: Floats, count: int) -> Ints:
    """In each row, the places of the `count` highest shares above 0, filled up with NO_PARTNER. It spoils `shares`."""
    rows, found = np.arange(len(shares)), np.empty((len(shares), count), np.int64)
    for rank in range(count):
        best = shares.argmax(axis=1)
        found[:, rank], shares[rows, best] = np.where(shares[rows, best] > 0, best, NO_PARTNER), 0
    return found
