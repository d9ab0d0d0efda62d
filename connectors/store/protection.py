"""Stores and reads what each sensor is protected from now, and how near it has come to its limits."""

import sqlite3
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from connectors.store.schema import has_table
from monitor.arrays import Floats, Ints, Records, extended
from monitor.incidents.normal.model import NO_PARTNER
from monitor.protection.nearness import HINDRANCES, NEARNESS, chart_words, judged_shares
from monitor.protection.promises import AN_INPUT, PROTECTION, REASONS, RETIRED
from monitor.results import Tolerance


def write_protection(database: sqlite3.Connection, protection: Records) -> None:
    database.execute("REPLACE INTO protection VALUES (0, ?)", (protection.tobytes(),))


def read_protection(database: sqlite3.Connection) -> Records | None:
    """Return each sensor's protection, or None. A run of an earlier format has none until it is resumed."""
    found = has_table(database, "protection") and database.execute("SELECT data FROM protection").fetchone()
    return np.frombuffer(found[0], PROTECTION) if found else None


def protection_table(
    protection: Records | None, names: list[str], tolerances: Mapping[str, Tolerance] | None = None
) -> pd.DataFrame:
    """Return a table of the sensors' protection, with the worst protected first.

    Sensors without a promise come first, and then those with the largest step in their own standard deviations. Inputs
    and retired sensors come last.
    """
    found = np.empty(0, PROTECTION) if protection is None else protection[: len(names)]
    partners = ([names[one] for one in dict.fromkeys(row) if one != NO_PARTNER] for row in found["partners"].tolist())
    table = pd.DataFrame(
        {
            "sensor": pd.Series(names[: len(found)], dtype="str"),
            "partners": pd.Series(list(map("|".join, partners)), dtype="str"),
            "step": found["step"],
            "drift": found["drift"],
            "step_in_spreads": found["step"] / np.where(found["spread"] > 0, found["spread"], np.nan),
            "reason": pd.Series([REASONS[one] for one in found["reason"]], dtype="str"),
        }
    )
    if tolerances is not None:
        for column in ("tolerance", "own_error"):
            known = {name: getattr(one, column) for name, one in tolerances.items()}
            table[column] = np.array([known.get(name) for name in table["sensor"]], float)
    order = -table["step_in_spreads"].fillna(np.inf).mask(table["reason"].isin([AN_INPUT, RETIRED]), -1)
    return table.iloc[np.argsort(order.to_numpy(), kind="stable")].reset_index(drop=True)


def read_nearness(database: sqlite3.Connection, sensor: int, ticks: tuple[int, int], most: int) -> tuple[Ints, Records]:
    """Return the end times of the blocks that cover these ticks, and the sensor's NEARNESS in each.

    If there are too many blocks for `most`, each group of them is represented by the one that came nearest to a limit.
    """
    sql = """SELECT time, substr(data, ?3, ?4) FROM nearness JOIN ticks USING (tick) WHERE length(data) > ?3
             AND tick BETWEEN ?1 AND coalesce((SELECT min(tick) FROM nearness WHERE tick >= ?2), ?2) ORDER BY tick"""
    place = 1 + sensor * NEARNESS.itemsize, NEARNESS.itemsize
    rows = database.execute(sql, (*ticks, *place)).fetchall() if has_table(database, "nearness") else []
    times, found = (
        np.array([time for time, _ in rows], np.int64),
        np.frombuffer(b"".join(one for _, one in rows), NEARNESS),
    )
    size = len(rows) // most + 1
    kept = [first + int(found["share"][first : first + size].argmax()) for first in range(0, len(rows), size)]
    return times[kept], found[kept]


def nearness_in_words(near: Records) -> str:
    (what, against), hindrance = chart_words(int(near["chart"])), HINDRANCES[near["hindrance"]]
    if not near["share"]:
        return f"{hindrance.capitalize()}."
    return f"Its {what}, against {against}, reached {float(near['share']):.0%} of the limit, and {hindrance}."


def nearness_of_ticks(database: sqlite3.Connection, ticks: Ints, sensors: int) -> Floats:
    """Return an array of [sensors, ticks] with the share of its limit that each sensor reached in each tick's block.

    The ticks must ascend. A tick whose block has not ended yet has NaN.
    """
    rows = list(_blocks(database, int(ticks[0]), int(ticks[-1])))
    blocks = [extended(judged_shares(np.frombuffer(data, NEARNESS)), sensors, np.nan) for _, data in rows]
    return np.array([*blocks, np.full(sensors, np.nan)])[np.searchsorted([tick for tick, _ in rows], ticks)].T


def peak_nearness(database: sqlite3.Connection, ticks: tuple[int, int], sensors: int) -> Records:
    """Give each sensor's NEARNESS in the block of those ticks in which it came nearest to a limit."""
    peaks = np.zeros(sensors, NEARNESS)
    for _, data in _blocks(database, *ticks):
        block = np.frombuffer(data, NEARNESS)
        nearer = np.flatnonzero(block["share"] > peaks["share"][: len(block)])
        peaks[nearer] = block[nearer]
    return peaks


def _blocks(database: sqlite3.Connection, first: int, last: int) -> Iterable[tuple[int, bytes]]:
    sql = """SELECT tick, data FROM nearness WHERE tick BETWEEN ?1
             AND coalesce((SELECT min(tick) FROM nearness WHERE tick >= ?2), ?2) ORDER BY tick"""
    return database.execute(sql, (first, last)) if has_table(database, "nearness") else ()
