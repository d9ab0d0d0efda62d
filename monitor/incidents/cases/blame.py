"""Which of a case's sensors to look at first, by reconstruction-based contributions (Alcala and Qin 2009).

If sensor j reads wrong by f, its own charts move by f, and those of each sensor that is expected from it by -f times
the slope. With those directions d and the charts' moves r, both in the charts' usual ranges, the most that a correction
of j alone can take off the sum of squares is

    contribution(j) = (d . r) ** 2 / (d . d)

That is summed over the kinds of chart, and averaged over the rows since the onset. It assumes that one sensor is wrong
at a time, and treats the charts' errors as independent.
"""

import numpy as np

from monitor.arrays import Floats, Ints
from monitor.incidents import tuning
from monitor.incidents.cases.case import Case, Member
from monitor.incidents.cases.grouping import Cases
from monitor.incidents.history import History
from monitor.incidents.normal.learning import Normal
from monitor.incidents.normal.model import NO_PARTNER, slopes
from monitor.incidents.scoring.charts import CHARTS, LEVEL, NOISE, OWN, RECENT, REFERENCE_OF, WATCHES, WITNESS, replayed
from monitor.incidents.scoring.finding import WELL, Excursion

MOST_WEIGHED, WEIGHED_ROWS, LEAD_IN_ROWS = 24, 600, 200  # They bound the work.
# [kinds, CHARTS]: an own chart and its witness are of one kind.
KIND_OF = np.where(WITNESS < 0, range(len(CHARTS)), WITNESS)
KINDS = np.equal.outer(np.unique(KIND_OF), KIND_OF)


def rank(case: Case, cases: Cases, history: History, normal: Normal) -> None:
    """Put its members in order while the evidence is fresh, and name the causes among them."""
    row = history.seen
    is_fresh = row - case.active_at < tuning.TOGETHER_ROWS and row - case.opened_at <= WEIGHED_ROWS
    if not case.change and (case.described_at < 0 or is_fresh):
        _order(case, cases, history, normal)
    case.causes, case.described_at, case.described_ratio = _causes(case, normal), row, case.limit_ratio


def _order(case: Case, cases: Cases, history: History, normal: Normal) -> None:
    """A sensor that was hit later shows a consequence, however strongly. Those that are settled keep their places."""
    ranked = [one for one in case.members if not one.is_settled]
    ranked.sort(key=lambda one: (-one.is_early, -one.limit_ratio))
    weighed = [one.sensor for one in ranked if one.sensor_fault == WELL][:MOST_WEIGHED]
    if not weighed:
        return
    early = [one.sensor for one in ranked if one.is_early]
    early += [partner for sensor in early[:MOST_WEIGHED] for partner in normal.partners(sensor)]
    candidates = np.unique([*weighed, *(partner for sensor in weighed for partner in normal.partners(sensor))])
    weights = dict(zip(candidates.tolist(), contributions(candidates, case.onset, history, normal), strict=True))
    most, taken = max(weights.values()), {one.sensor for one in case.members} | set(cases.places())
    # The culprit may so far have shown only in the charts of those that it misleads.
    for sensor, weight in weights.items():
        is_likely = 2 * weight > most and sensor in early and sensor not in taken
        if is_likely and (excursion := _outside_band(sensor, case.onset, history, normal)):
            ranked.append(member := cases.join(case, sensor, case.onset))
            member.excursion, member.is_early = excursion, True
    movers = sum(one.has_moved and one.sensor_fault == WELL for one in ranked)

    def suspicion(member: Member) -> tuple[bool, bool, bool, float]:
        # A dead sensor explains its partners' trouble, but not an upset around it.
        is_dead = member.sensor_fault != WELL and movers < tuning.UPSET_SENSORS
        is_off = member.excursion is not None or not member.is_freed
        return is_off, member.sensor in early, is_dead, weights.get(member.sensor, 0)

    order = iter(sorted(ranked, key=suspicion, reverse=True))
    case.members = [member if member.is_settled else next(order) for member in case.members]
    if (first := case.members[0]).sensor_fault == WELL and not first.is_settled:
        linked, least = normal.linked_to(first.sensor), tuning.RIVAL * weights.get(first.sensor, np.inf)
        rivals = (one for one in linked if weights.get(one, 0) > least and not normal.roles.is_input[one])
        case.rivals = sorted(rivals, key=lambda one: -weights[one])


def _causes(case: Case, normal: Normal) -> list[int]:
    """Going down the ranking, the sensors whose trouble is not just that of a partner above them."""
    found: dict[int, None] = {}
    for member in case.members:
        is_copy = normal.originals[member.sensor] in found
        is_misled = (member.is_freed and not member.excursion) or found.keys() & normal.partners(member.sensor)
        if not found or (not is_copy and (member.has_moved or not is_misled)):
            found[member.sensor] = None
    return list(found)


def contributions(candidates: Ints, onset: int, history: History, normal: Normal) -> Floats:
    """A fault may reach a copy, which then shows nothing. So a copy counts only if it disagrees with its original."""
    row, sensors = history.seen, np.union1d(candidates, normal.dependants(candidates.tolist()))
    onset = max(min(onset, row - 5), row - WEIGHED_ROWS, history.oldest)
    first, states = max(onset - LEAD_IN_ROWS, history.oldest), normal.charts[sensors]
    moves = [replayed(normal.signals(one, first, row), normal.charts["centre"][one]) for one in sensors.tolist()]
    units = states["usual"] + tuning.LEAST_ERROR * normal.spreads[sensors, None] * (REFERENCE_OF != OWN)
    errors = np.array(moves)[..., onset - first :] / units[..., None]
    is_shown = ~np.isnan(errors).all(axis=2)
    errors = np.nan_to_num(np.where((WATCHES == NOISE)[:, None], errors.clip(0), errors))
    is_off = np.abs(errors[:, REFERENCE_OF == RECENT]).max(axis=(1, 2)) > 1
    is_counted = (normal.originals[sensors] == NO_PARTNER) | is_off
    models, is_itself = normal.models[sensors], np.equal.outer(candidates, sensors)
    is_partner = np.equal.outer(candidates, models["partner"])
    latest = history.rows(row - tuning.TOGETHER_ROWS, row)
    misleads = (is_partner * slopes(models, history.values, latest)).sum(axis=-1)
    directions = (is_itself[..., None] - misleads)[..., REFERENCE_OF] / units * is_shown * is_counted[:, None]
    directions = np.where(WATCHES == NOISE, np.abs(directions), directions)
    along = np.tensordot(KINDS, directions.transpose(2, 0, 1) @ errors.transpose(1, 0, 2), 1)
    lengths = KINDS @ (directions**2).sum(axis=1).T
    return np.asarray(((along**2).mean(axis=2) / lengths.clip(1e-300)).sum(axis=0))


def _outside_band(sensor: int, onset: int, history: History, normal: Normal) -> Excursion | None:
    """The level chart whose band most of the readings since the onset are outside, if any are."""
    states = normal.charts[sensor]
    signals = normal.signals(
        sensor, max(onset, history.oldest + normal.reach, history.seen - WEIGHED_ROWS), history.seen
    )
    moves = signals[REFERENCE_OF] - states["centre"][:, None]
    counts = ((moves > states["above"][:, None]) | (-moves > states["below"][:, None])).sum(axis=1) * (WATCHES == LEVEL)
    best = int(counts.argmax())
    return Excursion(best, 0.0, *states[["centre", "below", "above"]][best].tolist()) if counts[best] else None
