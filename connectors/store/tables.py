"""Gives a run's results as tables. Each comes in one or more chunks, so that any run fits in memory."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator

import msgspec
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from connectors.export import KEEPS_NAN, iso_time
from connectors.store.actions import WORK, Standing, standings, whole_log
from connectors.store.expected_table import expected_table
from connectors.store.protection import protection_table, read_protection
from connectors.store.reader import LAST_TICK, RunReader
from connectors.store.relationships import relationship_table
from connectors.store.traces import newest_rows
from monitor.arrays import Floats, Ints, extended
from monitor.incidents.cases.lifecycle import state_of
from monitor.incidents.incident import Incident
from monitor.incidents.trace import LINES, Trace
from monitor.pairs import sensors_of
from monitor.readings import SECOND
from monitor.tags import FIELDS, NUMBERS

CHUNK_ROWS = 200_000
NO_TIME = -(2**63)


def utc(nanoseconds: ArrayLike) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.asarray(nanoseconds, np.int64).view("datetime64[ns]"), tz="UTC")


def times(values: Iterable[int | None]) -> pd.DatetimeIndex:
    return utc([NO_TIME if time is None else time for time in values])


def texts(values: Iterable[str | None]) -> "pd.Series[str]":
    return pd.Series(list(values), dtype="str")


def scores(run: RunReader) -> Iterator[pd.DataFrame]:
    names = pd.Index(run.sensors, dtype="str")
    chunk: list[tuple[int, int, Ints, Floats]] = [(0, 0, np.empty(0, np.int64), np.empty(0))]
    rows = 0
    for pulled in run.pulls():
        if rows >= CHUNK_ROWS:
            yield _score_table(chunk, names)
            chunk, rows = [], 0
        chunk.append(pulled)
        rows += len(pulled[2])
    yield _score_table(chunk, names)


def _score_table(chunk: list[tuple[int, int, Ints, Floats]], names: "pd.Index[str]") -> pd.DataFrame:
    numbers, moments, arms, values = zip(*chunk, strict=True)
    counts = [len(pulled) for pulled in arms]
    first, second = sensors_of(np.concatenate(arms))
    return pd.DataFrame(
        {
            "tick": np.repeat(numbers, counts),
            "time": utc(np.repeat(moments, counts)),
            "a": names[first],
            "b": names[second],
            "score": np.concatenate(values),
        }
    )


def readings(run: RunReader) -> Iterator[pd.DataFrame]:
    """Yield the rows as the engine saw them, with a column for each sensor. A gap is NaN."""
    chunk, sensors = [(np.empty(0, np.int64), np.empty((len(run.sensors), 0)))], len(run.sensors)

    def table() -> pd.DataFrame:
        moments, values = (np.concatenate(parts, axis=-1) for parts in zip(*chunk, strict=True))
        frame = pd.DataFrame(values.T, columns=pd.Index(run.sensors, dtype="str"))
        frame.insert(0, "time" + "_" * ("time" in run.sensors), utc(moments))
        frame.attrs[KEEPS_NAN] = True
        return frame

    for moments, values in newest_rows(run, LAST_TICK):
        if len(chunk) * len(moments) * sensors >= 10 * CHUNK_ROWS:
            yield table()
            chunk = []
        chunk.append((moments, extended(values, sensors, np.nan)))
    yield table()


def ticks(run: RunReader) -> Iterator[pd.DataFrame]:
    sql = "SELECT tick, time, pulls, reward, reset, memory FROM ticks WHERE tick > ? ORDER BY tick LIMIT ?"
    after = -1
    while True:
        chunk = run.query(sql, after, CHUNK_ROWS).astype(np.int64)
        yield chunk.assign(time=utc(chunk["time"]))
        if len(chunk) < CHUNK_ROWS:
            return
        after = int(chunk["tick"].iloc[-1])


def incidents(run: RunReader) -> Iterator[pd.DataFrame]:
    found, by_id, known = run.incidents(), standings(run.database), run.info.tags()
    stand, repeated = [by_id[one.id] for one in found], Counter(one.incident for one in run.repeats())

    yield pd.DataFrame(
        {
            "id": np.array([one.id for one in found], np.int64),
            "opened": times(one.opened for one in found),
            "closed": times(one.closed for one in found),
            "kind": texts(one.kind for one in found),
            "sensors": texts("|".join(one.sensors) for one in found),
            "onset": times(one.onset for one in found),
            "severity": texts(one.severity for one in found),
            "outcome": texts(one.outcome for one in found),
            "sentence": texts(one.sentence for one in found),
            "evidence": texts(msgspec.json.encode(evidence_in_seconds(one)).decode() for one in found),
            "acknowledged": times(one.acknowledged.time if one.acknowledged else None for one in stand),
            "note": texts(one.notes for one in stand),
            "suspects": texts(msgspec.json.encode(suspects_in_iso(one)).decode() for one in found),
            "acknowledged_by": texts(one.acknowledged.who if one.acknowledged else None for one in stand),
            "verdict": texts(one.verdict.deed if one.verdict else None for one in stand),
            "repeats": np.array([repeated[one.id] for one in found], np.int64),
            "asset": texts(known[one.sensors[0]].asset for one in found),
            "state": texts(state_of(one) for one in found),
            "reason": texts(one.reason for one in found),
            "origin": texts(one.origin for one in found),
            "again": pd.Series([one.again for one in found], dtype="Int64"),
            "off_by": np.array([one.off_by for one in found], float),
            **_work(stand),
        }
    )


def _work(stand: list[Standing]) -> dict[str, "pd.Series[str]"]:
    done = [one.work for one in stand]
    return {name.replace(" ", "_"): texts(one.get(name) for one in done) for name in WORK}


def repeats(run: RunReader) -> Iterator[pd.DataFrame]:
    found = run.repeats()
    spans = {name: times(getattr(one, name) for one in found) for name in ("start", "end")}
    words = {name: texts(getattr(one, name) for one in found) for name in ("sensor", "reason", "sentence")}
    yield pd.DataFrame({"incident": np.array([one.incident for one in found], np.int64), **spans, **words})


def deviations(run: RunReader) -> Iterator[pd.DataFrame]:
    found = run.info.coverage.deviations if run.info.coverage else []
    words = {name: texts(getattr(one, name) for one in found) for name in ("sensor", "kind")}
    numbers = {
        "size": np.array([one.size for one in found], float),
        "incident": np.array([one.incident for one in found], np.int64),
    }
    yield pd.DataFrame({**words, "since": times(one.since for one in found), **numbers})


def protection(run: RunReader) -> Iterator[pd.DataFrame]:
    tolerances = run.info.coverage.tolerances if run.info.coverage else {}
    yield protection_table(read_protection(run.database), run.sensors, tolerances)


def tags(run: RunReader) -> Iterator[pd.DataFrame]:
    """Yield what is known of each sensor, as a tag list."""
    known = list(map(run.info.tags().__getitem__, run.sensors))
    columns = {field: [getattr(one, field) for one in known] for field in FIELDS}
    yield pd.DataFrame({name: np.array(own, float) if name in NUMBERS else texts(own) for name, own in columns.items()})


def traces(run: RunReader) -> Iterator[pd.DataFrame]:
    yield _trace_table(Trace(0, "", np.empty(0, np.int64), np.empty((len(LINES), 0))))
    for incident in run.incidents():
        yield from map(_trace_table, run.traces_of(incident))


def _trace_table(trace: Trace) -> pd.DataFrame:
    columns = {"incident": trace.incident, "sensor": trace.sensor, "time": utc(trace.times)}
    return pd.DataFrame(columns | dict(zip(LINES, trace.values, strict=True))).astype({"sensor": "str"})


def changes(run: RunReader) -> Iterator[pd.DataFrame]:
    found = run.info.changes
    words = {name: texts(getattr(one, name) for one in found) for name in ("what", "before", "after")}
    ticks = np.array([one.ticks for one in found], np.int64)
    yield pd.DataFrame({"time": times(int(one.time) * SECOND for one in found), "ticks": ticks, **words})


def actions(run: RunReader) -> Iterator[pd.DataFrame]:
    log = whole_log(run.database)
    numbers = {name: pd.Series([getattr(one, name) for one in log], dtype="Int64") for name in ("incident", "tick")}
    words = {name: texts(getattr(one, name) for one in log) for name in ("who", "deed", "sensor", "text")}
    yield pd.DataFrame(
        {"time": times(one.time for one in log), **words, "until": times(one.until for one in log), **numbers}
    )


def verdicts(run: RunReader) -> Iterator[pd.DataFrame]:
    """Yield the incidents that were judged real, as an events file.

    A false alarm is left out. If it were listed as an event that does not count, it would excuse itself.
    """
    by_id = standings(run.database)
    real = [one for one in run.incidents() if (verdict := by_id[one.id].verdict) and verdict.deed == "real"]
    yield pd.DataFrame(
        {
            "start": times(min(one.onset, one.opened) for one in real),
            "end": times(max(one.closed or run.info.newest or 0, one.opened) for one in real),
            "sensors": texts("|".join(one.sensors[:3]) for one in real),
            "counts": texts("yes" for _ in real),
            "incident": np.array([one.id for one in real], np.int64),
            **_work([by_id[one.id] for one in real]),
        }
    )


def suspects_in_iso(incident: Incident) -> list[dict[str, object]]:
    return [{**one, "since": iso_time(one["since"]), "time": iso_time(one["time"])} for one in incident.suspects]


def evidence_in_seconds(incident: Incident) -> list[dict[str, object]]:
    return [
        {**pair, "lead": pair["lead"] and pair["lead"] / SECOND, "times": list(map(iso_time, pair.get("times", ())))}
        for pair in incident.evidence
    ]


TABLES: dict[str, Callable[[RunReader], Iterator[pd.DataFrame]]] = {
    "scores": scores,
    "ticks": ticks,
    "incidents": incidents,
    "traces": traces,
    "changes": changes,
    "actions": actions,
    "verdicts": verdicts,
    "repeats": repeats,
    "deviations": deviations,
    "protection": protection,
    "tags": tags,
}
EXPORTS: dict[str, Callable[[RunReader], Iterator[pd.DataFrame]]] = TABLES | {
    "readings": readings,
    "expected": expected_table,
    "relationships": lambda run: iter([relationship_table(run)]),
}
