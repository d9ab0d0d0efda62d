"""Gives pairwatch and its peer, a PCA chart, the same signature."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import stats

from monitor.arrays import Bools, Floats
from monitor.engine import Engine
from monitor.incidents.evaluation import without_outages
from monitor.incidents.incident import Incident
from monitor.options import learning_rows
from monitor.readings import END, SECOND, Batch, Readings
from pairwatch.settings import Settings, engine_options

IN_A_ROW = 6

# The row at which each alarm was raised, and its suspects.
Alarms = list[tuple[int, list[str]]]
Detector = Callable[[pd.DataFrame, Settings], Alarms]


def times_of(frame: pd.DataFrame) -> np.ndarray:
    is_dated = isinstance(frame.index, pd.DatetimeIndex)
    return frame.index.as_unit("ns").asi8 if is_dated else np.arange(len(frame)) * SECOND


def incidents_of(frame: pd.DataFrame, settings: Settings, is_hasty: bool = False) -> list[Incident]:
    """Return the incidents as `replay` finds them, without storing a run.

    If `is_hasty`, a longer step is used, because the ticks take most of the time.
    """
    step = (60 if len(frame) > 50_000 else 20) if is_hasty else settings.step
    engine = Engine(engine_options(settings.model_copy(update={"step": step})))
    engine.add(Batch(Readings.from_table(list(map(str, frame)), times_of(frame), frame.to_numpy(float)), END))
    found = {incident.id: incident for tick in engine.ticks() for incident in tick.incidents}
    return without_outages(list(found.values()), frame.shape[1])


def ours(frame: pd.DataFrame, settings: Settings, is_hasty: bool = False) -> Alarms:
    times = times_of(frame)
    return [(int(times.searchsorted(one.opened)), one.sensors) for one in incidents_of(frame, settings, is_hasty)]


def hasty(frame: pd.DataFrame, settings: Settings) -> Alarms:
    return ours(frame, settings, is_hasty=True)


def pca_chart(frame: pd.DataFrame, settings: Settings) -> Alarms:
    """Return the alarms of a PCA chart, which alarms when T² or Q is beyond its limit in six consecutive rows.

    The chart is fitted again after each learning span, on the last four spans.
    """
    learn = learning_rows(settings.learn, settings.window)
    values = frame.replace(np.inf, np.nan).ffill().bfill().fillna(0).to_numpy(float)
    is_out, errors = np.zeros(len(values), np.bool_), np.zeros(values.shape)
    for first in range(learn, len(values), learn):
        past, rows = values[max(first - 4 * learn, 0) : first], slice(first, first + learn)
        if (varies := np.ptp(past, axis=0) > 0).sum() > 1:
            is_out[rows], errors[rows, varies] = _judged(past[:, varies], values[rows, varies])
    is_on = pd.Series(is_out).rolling(IN_A_ROW).sum().eq(IN_A_ROW).to_numpy()
    raised = np.flatnonzero(is_on[1:] > is_on[:-1]) + 1
    return [(int(row), list(map(str, frame.columns[np.argsort(-errors[row])]))) for row in raised]


def _judged(past: Floats, new: Floats) -> tuple[Bools, Floats]:
    """Return which new rows are beyond a limit, and each sensor's share of their Q.

    The model keeps 90% of the variance of the `past` rows, and its limits are at 99%.
    """
    count, values = len(past), (np.vstack([past, new]) - past.mean(axis=0)) / past.std(axis=0)
    variances, axes = (part[..., ::-1] for part in np.linalg.eigh(np.cov(values[:count].T)))
    kept = min(int(np.searchsorted(variances.cumsum() / variances.sum(), 0.9)) + 1, len(variances) - 1)
    scores = values @ axes[:, :kept]
    errors = (values - scores @ axes[:, :kept].T) ** 2
    t2, q = (scores**2 / variances[:kept]).sum(axis=1), errors.sum(axis=1)
    t2_limit = kept * (count**2 - 1) / (count * (count - kept)) * stats.f.ppf(0.99, kept, count - kept)
    mean, variance = q[:count].mean(), q[:count].var()
    q_limit = variance / (2 * mean) * stats.chi2.ppf(0.99, 2 * mean**2 / variance)
    return ((t2 > t2_limit) | (q > q_limit))[count:], errors[count:]
