"""Which sensors the chosen pairs need, so that only those are prepared."""

import numpy as np

from monitor.arrays import Bools, Floats, Ints

MIN_ROWS = 10  # a pair with fewer rows to go on is undefined


def are_undefined(window: Floats) -> Bools:
    """The sensors that no measure can score with any other: they are constant, or have too few rows.

    >>> are_undefined(np.array([[1.0] * 12, [np.nan] * 3 + [*range(9)], range(12)])).tolist()
    [True, True, False]
    """
    head = window[:, :MIN_ROWS]  # That clears most sensors.
    is_undefined: Bools = ~(head.min(axis=1) < head.max(axis=1)) | (window.shape[1] < MIN_ROWS)
    rows = window[is_undefined]
    is_constant = ~(np.fmin.reduce(rows, axis=1) < np.fmax.reduce(rows, axis=1))
    is_undefined[is_undefined] = is_constant | (np.count_nonzero(rows == rows, axis=1) < MIN_ROWS)
    return is_undefined


def needed_sensors(sensor_count: int, first: Ints, second: Ints) -> tuple[Ints, Ints, Ints]:
    """The sensors that occur, ascending, and each pair's lower and higher place in that list.

    Putting the lower first makes a score the same to the last bit whichever way the pair was given.

    >>> [part.tolist() for part in needed_sensors(9, np.array([7, 2]), np.array([2, 4]))]
    [[2, 4, 7], [0, 0], [2, 1]]
    """
    if len(first) != len(second):
        raise ValueError("first and second differ in length")
    occurs = np.zeros(sensor_count, np.bool_)
    low, high = np.minimum(first, second), np.maximum(first, second)
    if len(low) and low.min() < 0:
        raise IndexError("a pair names a sensor that the window does not have")
    occurs[low] = occurs[high] = True
    sensors = np.flatnonzero(occurs)
    if len(sensors) == sensor_count:
        return sensors, low, high
    places = occurs.cumsum() - 1
    return sensors, places[low], places[high]
