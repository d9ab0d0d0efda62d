"""Saves and loads the engine's state in the `state` table. Nothing is pickled.

Part 0 of a name is JSON: its value, or an array's type and shape. The array's bytes follow in further parts. Rows are
updated in place, because SQLite then writes only the pages that differ.
"""

import json
import sqlite3

import numpy as np
import pyarrow as pa
from numpy.lib.format import descr_to_dtype, dtype_to_descr

from connectors.store.damage import DamageError
from monitor.state import State

PART_BYTES = 1 << 22
UPSERT = "INSERT INTO state VALUES (?, ?, ?) ON CONFLICT (name, part) DO UPDATE SET data = excluded.data"


def save_state(database: sqlite3.Connection, state: State) -> None:
    for name, value in state.items():
        part = 0
        if isinstance(value, np.ndarray):
            head = {"dtype": dtype_to_descr(value.dtype), "shape": value.shape}
            data = np.ascontiguousarray(value).reshape(-1).view(np.uint8)
            for part, start in enumerate(range(0, len(data), PART_BYTES), 1):
                database.execute(UPSERT, (name, part, _packed(data[start : start + PART_BYTES].data)))
        else:
            head = {"value": value}
        database.execute(UPSERT, (name, 0, json.dumps(head)))
        database.execute("DELETE FROM state WHERE name = ? AND part > ?", (name, part))


def _packed(data: memoryview) -> memoryview:
    """Compress a full-sized part with LZ4 if that halves it, as it does for the counts of a large plant."""
    packed = memoryview(pa.compress(data, "lz4")) if len(data) == PART_BYTES else data
    return packed if 2 * len(packed) < len(data) else data


def load_state(database: sqlite3.Connection) -> State:
    try:
        return _loaded(database)
    except (ValueError, KeyError, OSError) as error:
        raise DamageError("its checkpoint cannot be read") from error


def _loaded(database: sqlite3.Connection) -> State:
    state: State = {}
    for name, part, data in database.execute("SELECT name, part, data FROM state ORDER BY name, part"):
        if part == 0:
            head = json.loads(data)
            state[name] = head["value"] if "value" in head else np.empty(head["shape"], descr_to_dtype(head["dtype"]))
        else:
            place = state[name].reshape(-1).view(np.uint8)[(part - 1) * PART_BYTES : part * PART_BYTES]
            place[:] = np.frombuffer(
                data if len(data) == len(place) else pa.decompress(data, len(place), "lz4"), np.uint8
            )
    return state
