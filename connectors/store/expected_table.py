"""Builds the table of every reading with its expected value and band, in chunks."""

from collections.abc import Iterator, Sequence
from itertools import islice, pairwise

import numpy as np
import pandas as pd

from connectors.store.expected import expectations_before, expectations_between
from connectors.store.packing import unpack_readings
from connectors.store.protection import nearness_of_ticks
from connectors.store.reader import RunReader
from monitor.arrays import Floats, Ints, Records, extended
from monitor.incidents.normal.expectation import bands, lead_in, not_below_zero
from monitor.readings import BEGINNING, END

CHUNK_VALUES = 200_000
COLUMNS = ("reading", "expected", "low", "high", "nearness", "chart_nearness")


def expected_table(
    run: RunReader, sensors: Sequence[int] | None = None, start: int = BEGINNING, end: int = END, every: int = 0
) -> Iterator[pd.DataFrame]:
    """Yield the table in chunks, ordered by time and then by sensor.

    With `every`, keep only the first row at or after each multiple of that duration.
    """
    chosen = np.arange(len(run.sensors)) if sensors is None else np.array(sensors, np.int64)
    names = pd.Index(run.sensors, dtype="str")[chosen]
    yield _table(np.empty(0, np.int64), names, np.empty((len(COLUMNS), len(chosen), 0)))
    for times, lines in expected_lines(run, chosen, start, end) if run.info.ticks and len(chosen) else ():
        is_kept = (start <= times) & (times <= end) & (not every or times % every < (run.info.period or 1))
        if is_kept.any():
            yield _table(times[is_kept], names, lines[:, :, is_kept])


def _table(times: Ints, names: "pd.Index[str]", lines: Floats) -> pd.DataFrame:
    moments = pd.DatetimeIndex(times.repeat(len(names)).view("datetime64[ns]"), tz="UTC")
    keys = {"time": moments, "sensor": names[np.tile(np.arange(len(names)), len(times))]}
    return pd.DataFrame(keys | {name: line.T.ravel() for name, line in zip(COLUMNS, lines, strict=True)})


def expected_lines(run: RunReader, chosen: Ints, start: int, end: int) -> Iterator[tuple[Ints, Floats]]:
    """Yield chunks of times, each with an array of [COLUMNS, chosen, rows].

    Some ticks before `start` are read too, because the models may use the partners' earlier values.
    """
    settings, period, count = run.info.settings, run.info.period or 0, len(run.sensors)
    reach = min(end + max(settings["window"], settings["step"]) * period, END)
    sql = "SELECT min(tick), max(tick) FROM ticks WHERE time BETWEEN ? AND ?"
    first, last = run.database.execute(sql, (start, reach)).fetchone()
    if first is None:
        return
    first -= _lead_in(run, first, last) // settings["step"] + 1
    lag = _lead_in(run, first, last)  # What was in force in those earlier ticks may reach further back still.
    stored = run.by_tick("rows, readings", "readings", first, last)
    in_force, values = expectations_before(run, first), np.full((count, lag), np.nan)
    while chunk := list(islice(stored, CHUNK_VALUES // (count * settings["step"]) + 1)):
        ticks = np.repeat([tick for tick, *_ in chunk], [rows for _, _, rows, _ in chunk])
        times = np.concatenate([time - np.arange(rows)[::-1] * period for _, time, rows, _ in chunk])
        new = (extended(unpack_readings(blob, rows), count, np.nan) for _, _, rows, blob in chunk)
        values = np.hstack([values[:, -lag:], *new])
        learnt = expectations_between(run, first, int(ticks[-1]))
        lines = _with_nearness(values[chosen, lag:], _bands(in_force, learnt, chosen, ticks, values))
        yield times, np.concatenate([lines, nearness_of_ticks(run.database, ticks, count)[None, chosen]])
        first = int(ticks[-1]) + 1


def _lead_in(run: RunReader, first: int, last: int) -> int:
    return max(map(lead_in, [expectations_before(run, first), *expectations_between(run, first, last).values()]))


def _bands(in_force: Records, learnt: dict[int, Records], chosen: Ints, ticks: Ints, values: Floats) -> Floats:
    """Return the chosen sensors' expected values and bands, and bring `in_force` up to date.

    What was `learnt` in a tick comes into force after that tick.
    """
    lag = values.shape[1] - len(ticks)
    edges, found = [0, *ticks.searchsorted(list(learnt), "right").tolist(), len(ticks)], []
    for (first, end), new in zip(pairwise(edges), [*learnt.values(), in_force[:0]], strict=True):
        found.append(bands(in_force[chosen], values[:, : lag + end], lag + first))
        in_force[new["sensor"]] = new
    return np.concatenate(found, axis=2)


def _with_nearness(readings: Floats, band: Floats) -> Floats:
    expected, low, high = band
    with np.errstate(invalid="ignore", divide="ignore"):
        nearness = (readings - expected) / (np.where(readings < expected, low, high) - expected)
    return np.array([readings, expected, not_below_zero(low, expected, readings), high, np.abs(nearness)])
