"""When an alias renames a sensor, what has been stored about it follows. Sentences stay as they were said."""

import sqlite3
from collections.abc import Sequence

import msgspec

from connectors.store.reader import read_incidents


def follow_names(database: sqlite3.Connection, names: Sequence[str]) -> None:
    """Rename the sensors wherever the store has an old name. `names` are their present names, by number."""
    stored = (name for (name,) in database.execute("SELECT name FROM sensors ORDER BY id"))
    if not (changes := {old: new for old, new in zip(stored, names, strict=False) if old != new}):
        return
    for table, column in (("sensors", "name"), ("traces", "sensor"), ("repeats", "sensor"), ("actions", "sensor")):
        database.executemany(f"UPDATE OR REPLACE {table} SET {column} = ?2 WHERE {column} = ?1", changes.items())
    for incident in read_incidents(database, "1"):
        incident.rename(changes)
        text = msgspec.json.encode(incident).decode()
        database.execute("UPDATE incidents SET json = ? WHERE id = ?", (text, incident.id))
