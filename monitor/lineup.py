"""The sensors whose pairs the policy chooses from, once some have been retired."""

import numpy as np

from monitor.arrays import Bools, Ints
from monitor.pairs import arm_of, pair_count, sensors_of


class Lineup:
    """Numbers the pairs of `sensors`, out of so many in all, as if there were no others.

    >>> lineup = Lineup(np.array([0, 3, 1]), 4)
    >>> lineup.to_plant(np.arange(3)).tolist(), lineup.to_policy(np.array([3, 0, 4])).tolist()
    ([3, 0, 4], [0, 1, 2])
    """

    def __init__(self, sensors: Ints, in_all: int) -> None:
        self._sensors, self._places = sensors, np.full(in_all, -1)
        self._places[sensors] = np.arange(len(sensors))

    def to_plant(self, arms: Ints) -> Ints:
        return arm_of(*(self._sensors[places] for places in sensors_of(arms)))

    def to_policy(self, arms: Ints) -> Ints:
        return arm_of(*(self._places[sensors] for sensors in sensors_of(arms)))

    def left_out(self) -> Bools:
        """For each of the plant's pairs."""
        is_left_out = np.ones(pair_count(len(self._places)), np.bool_)
        is_retired = self._places < 0
        for sensor in np.flatnonzero(~is_retired).tolist():
            is_left_out[pair_count(sensor) : pair_count(sensor + 1)] = is_retired[:sensor]
        return is_left_out
