"""Which of an incident's sensors to look at first."""

import numpy as np

from monitor.arrays import Floats
from monitor.incidents.cases.case import Case, Member
from monitor.incidents.cases.grouping import TOGETHER_ROWS
from monitor.incidents.findings.finding import WELL
from monitor.incidents.history import History
from monitor.incidents.normal.charts import ABOVE, BELOW, COUNT, LEVEL, NOISE, OWN, RESIDUAL, STEP
from monitor.incidents.normal.learning import Normal
from monitor.incidents.normal.peaks import run

MOST_WEIGHED = 24
LEAD_IN_ROWS, WEIGHED_ROWS = 200, 600
WEIGHED_CHARTS = [STEP, STEP + 1, STEP + 2, LEVEL, LEVEL + 1, LEVEL + 2, NOISE]
DEPENDANTS = 0.5
FEW_MOVERS = 2


def rank(case: Case, history: History, normal: Normal) -> None:
    """A faulty sensor is odd in itself, is off its partners, and misleads those that depend on it.

    A sensor that was hit later shows a consequence, however strongly. Those that have left keep their places.
    """
    present = [member for member in case.members if not member.is_settled]
    present.sort(key=lambda member: (member.is_early, member.limit_ratio), reverse=True)
    if len(present) < 2:
        return
    sensors = [member.sensor for member in present[:MOST_WEIGHED]]
    partners = {sensor: normal.partners(sensor) for sensor in sensors}
    own, residual = (dict(zip(sensors, odd, strict=True)) for odd in _oddness(sensors, case.onset, history, normal).T)
    early = [member.sensor for member in present[:MOST_WEIGHED] if member.is_early]
    movers = sum(member.has_moved and member.sensor_fault == WELL for member in present)

    def suspicion(member: Member) -> tuple[bool, bool, float]:
        misleads_early = any(member.sensor in partners[one] for one in early)
        is_early = member.is_early or (misleads_early and member.onset <= case.opened_at + TOGETHER_ROWS)
        # A dead sensor explains its partners' trouble, but not an upset around it.
        is_faulty = member.sensor_fault != WELL and movers <= FEW_MOVERS
        if (sensor := member.sensor) not in own:
            return is_early, is_faulty, 0.0
        misled = [residual[one] for one in sensors if sensor in partners[one]]
        weight = own[sensor] + (residual if partners[sensor] else own)[sensor]
        return is_early, is_faulty, weight + DEPENDANTS * sum(misled) / max(len(misled), 1) ** 0.5

    ranked = iter(sorted(present, key=suspicion, reverse=True))
    case.members = [member if member.is_settled else next(ranked) for member in case.members]


def causes(case: Case, normal: Normal) -> list[int]:
    """Going down the ranking, the sensors whose trouble is not just that of a partner above them."""
    found: dict[int, None] = {}
    for member in case.members:
        if member.has_moved or found.keys().isdisjoint(normal.partners(member.sensor)):
            found[member.sensor] = None
    return list(found)


def _oddness(sensors: list[int], onset: int, history: History, normal: Normal) -> Floats:
    """[sensors, signals]: the logarithm of the worst chart's mean square since the onset, in its usual peaks."""
    onset = min(max(onset, history.seen - WEIGHED_ROWS), history.seen - 1)
    first = max(onset - LEAD_IN_ROWS, history.oldest)
    values = history.between(sensors, first, history.seen)
    expected = np.array([normal.expected(history, sensor, first, history.seen) for sensor in sensors])
    found = np.zeros((len(sensors), 2))
    for signal, rows in ((OWN, values), (RESIDUAL, values - expected)):
        charts, series = normal.charts[sensors, signal], np.zeros((len(sensors), COUNT, rows.shape[1]))
        run(rows, charts, series)
        moves = series - charts["centre"][..., None]
        moves[:, NOISE] = moves[:, NOISE].clip(0)
        usual = np.where(moves > 0, charts["usual"][..., ABOVE, None], charts["usual"][..., BELOW, None])
        squares = (np.abs(moves) / usual.clip(1e-150))[:, WEIGHED_CHARTS].clip(0, 1e3) ** 2
        is_present = ~np.isnan(rows)
        for number, (start, end) in enumerate(
            zip(is_present[:, : onset - first].sum(1), is_present.sum(1), strict=True)
        ):
            found[number, signal] = squares[number, :, start:end].mean(axis=1).max() if 0 < start < end else 0
    return np.log1p(found)
