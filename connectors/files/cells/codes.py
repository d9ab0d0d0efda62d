"""Finds the codes for no reading among each sensor's lowest and highest values."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from connectors.files.report import Report, listed
from connectors.missing import LIKELY, NONE, in_both_precisions, is_certain, spelt
from monitor.arrays import Floats, Ints

KEPT = 8  # Different values at each end.
FEW = 100  # So few values are counted more quickly without numpy.
MOST_CODES = 3  # At one end.
LEAST_LEVELS = 4  # With fewer other values, a far one is just another state.
BEYOND = 0.1  # Of the code itself.
FAR = 3  # Times the range of the other values.


@dataclass
class Extremes:
    """Counts how often each of a sensor's lowest and highest values has come."""

    counts: Counter[float] = field(default_factory=Counter)
    inner: tuple[float, float] = (np.inf, -np.inf)

    def add(self, numbers: Floats) -> None:
        outer = numbers[(numbers <= self.inner[0]) | (numbers >= self.inner[1])]
        if len(outer) <= FEW:
            self.counts.update(outer.tolist())
        else:
            values, counts = np.unique(outer, return_counts=True)
            ends = np.r_[:KEPT, -KEPT:0] if len(values) > 2 * KEPT else slice(None)
            self.counts.update(dict(zip(values[ends].tolist(), counts[ends].tolist(), strict=True)))
        if len(self.counts) > 2 * KEPT:
            known = sorted(self.counts)
            self.counts = Counter({value: self.counts[value] for value in known[:KEPT] + known[-KEPT:]})
            self.inner = known[KEPT - 1], known[-KEPT]


class Gaps:
    """Turns each sensor's codes into NaN. Sensors are numbered as in `names`."""

    def __init__(self, codes: Mapping[str, set[float]], names: Sequence[str]) -> None:
        every = set[float]().union(*codes.values())
        self._holds_for = {code: np.array([code in codes.get(name, ()) for name in names]) for code in every}

    def apply(self, sensors: Ints, values: Floats) -> Floats:
        for code, holds_for in self._holds_for.items():
            if (found := values == code).any():
                values = np.where(found & holds_for[sensors], np.nan, values)
        return values


def find_codes(sensors: Mapping[str, Extremes], stated: Sequence[str], report: Report) -> dict[str, set[float]]:
    """Return the values that are gaps, for each sensor that has any. Doubtful values only get a notice."""
    given = in_both_precisions(stated)
    found: dict[str, set[float]] = {name: set() for name in sensors}
    if NONE not in stated:
        left = {name: {v: count for v, count in one.counts.items() if v not in given} for name, one in sensors.items()}
        apart = {name: _known_and_apart(counts) for name, counts in left.items()}
        # A code that one sensor proves is the logger's, and so holds for the others.
        proven = {code for name, codes in apart.items() for code in codes if _is_proven(code, codes, left[name])}
        beyond = {name: _certain_and_beyond(counts) | apart[name] for name, counts in left.items()}
        found = {name: codes & proven for name, codes in beyond.items()}
        doubted = {
            name: {code for code in codes - proven if left[name][code] > 1} | _repeated_and_far(left[name], codes)
            for name, codes in beyond.items()
        }
        _tell(found, doubted, left, report)
    return {name: codes | given for name, codes in found.items() if codes or given}


def _known_and_apart(counts: Mapping[float, int]) -> set[float]:
    """Return the well-known codes that the other values do not come halfway to."""
    known = {value for value in counts if is_certain(value) or value in LIKELY}
    others = [value for value in counts if value not in known]
    low, high = min(others, default=0), max(others, default=0)
    return {code for code in known if (low > code / 2 if code < 0 else high < code / 2)}


def _certain_and_beyond(counts: Mapping[float, int]) -> set[float]:
    others = sorted(value for value in counts if not is_certain(value))
    return {code for code in counts if is_certain(code) and others and _distance(code, others) > BEYOND * abs(code)}


def _is_proven(code: float, codes: set[float], counts: Mapping[float, int]) -> bool:
    others = sorted(counts.keys() - codes)
    return is_certain(code) or (len(others) >= LEAST_LEVELS and _distance(code, others) > FAR * _range(others))


def _repeated_and_far(counts: Mapping[float, int], codes: set[float]) -> set[float]:
    """Return the repeated values that lie further from the others than those do from each other."""
    values = sorted(counts.keys() - codes)
    chosen = {value for value in values[:MOST_CODES] + values[-MOST_CODES:] if counts[value] > 1 and _is_round(value)}
    for taken in range(1, MOST_CODES + 1) if chosen else ():
        for below in range(taken + 1):
            others = values[below : len(values) - taken + below]
            outer = set(values).difference(others)
            is_far = len(others) >= LEAST_LEVELS and all(_distance(one, others) > _range(others) for one in outer)
            if is_far and outer & chosen:
                return outer & chosen
    return set()


def _is_round(value: float) -> bool:
    """A stopped sensor rests at a value such as -0.0663. People choose ones such as -1, 3276.7 or 888.888."""
    text = f"{value:.7g}"
    return len(text.partition(".")[2]) <= 2 or "e" in text or len(set(text) - set("-.")) == 1


def _distance(value: float, others: list[float]) -> float:
    return max(others[0] - value, value - others[-1])


def _range(values: list[float]) -> float:
    return values[-1] - values[0]


def _tell(
    found: dict[str, set[float]], doubted: dict[str, set[float]], counts: dict[str, dict[float, int]], report: Report
) -> None:
    def described(codes: dict[str, set[float]]) -> tuple[list[str], str]:
        times = sum((Counter({code: counts[name][code] for code in own}) for name, own in codes.items()), Counter())
        commonest = times.most_common(5)
        each = ", ".join(f"{spelt(code)} ({count:,} time{'s' * (count > 1)})" for code, count in commonest)
        return [
            spelt(code) for code, _ in commonest
        ], f"{each}, in {listed([name for name in codes if codes[name]], 4)}"

    if any(found.values()):
        remedy = "If they are readings, give --missing none"
        report.notice("codes", f"Read as codes for no reading, so as gaps: {described(found)[1]}. {remedy}.")
    if any(doubted.values()):
        codes, text = described(doubted)
        remedy = f"If {codes[0]} stands for no reading, give --missing {codes[0]}"
        report.notice("extremes", f"Read as they are, though far from the other values: {text}. {remedy}.")
