"""Keeps the log of what people have said and done about incidents. Entries are only ever added to it."""

import sqlite3
import time
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Final, Literal, get_args

from connectors.store.damage import explained_damage
from connectors.store.schema import ACTIONS, has_table, open_existing
from monitor.errors import InputError, ServiceError
from monitor.readings import SECOND

Work = Literal["cause", "remedy", "work order"]  # These go with a verdict, each as an action of its own.
Deed = Literal[
    Work,
    "note",
    "acknowledge",
    "unacknowledge",
    "real",
    "false alarm",
    "planned",
    "undo",
    "relearn",
    "accept",
    "unaccept",
    "shelve",
    "unshelve",
    "plan work",
    "end work",
]
VERDICTS: Final = ("real", "false alarm", "planned", "undo")
FOR_THE_ENGINE = (*VERDICTS, "relearn", "accept", "unaccept", "plan work", "end work")
WORK: tuple[Work, ...] = get_args(Work)

LONGEST_NAME = 60
LONGEST: dict[Deed, int] = {"note": 5000, "shelve": 5000, "cause": 500, "remedy": 500, "work order": 60}
LONGEST["plan work"] = 100_000  # Its text lists the names of the sensors.
UNPRINTABLE = ("Cc", "Cs", "Zl", "Zp")  # Unicode's controls, halves of a character, and ends of lines.
REORDERING = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"  # These change the direction of text.

ADD = "INSERT INTO actions VALUES (:deed, :who, :incident, :text, :sensor, :until, :time, NULL, NULL)"


@dataclass(frozen=True)
class Action:
    """Holds one entry of the log. `deed` is the kind of action.

    `time` and a shelf's `until` are nanoseconds on the wall clock. The monitor took the action in before `tick`. The
    text of "relearn" is the result of the check after the repair. The `plans` module says what "plan work" and "end
    work" hold.
    """

    deed: Deed
    who: str
    incident: int | None
    text: str = ""
    sensor: str | None = None
    until: int | None = None
    time: int | None = field(default_factory=time.time_ns)
    id: int = 0
    tick: int | None = None


@dataclass
class Standing:
    """Tells where an incident stands after the actions in its `log`."""

    log: list[Action] = field(default_factory=list)

    def _last(self, *deeds: str) -> Action | None:
        return next((action for action in reversed(self.log) if action.deed in deeds), None)

    @property
    def acknowledged(self) -> Action | None:
        last = self._last("acknowledge", "unacknowledge")
        return last if last and last.deed == "acknowledge" else None

    @property
    def verdict(self) -> Action | None:
        last = self._last(*VERDICTS)
        return last if last and last.deed != "undo" else None

    @property
    def work(self) -> dict[Work, str]:
        """Return the cause, remedy and work order, as far as they are filled in. Undoing a verdict clears them too."""
        return {name: last.text for name in WORK if (last := self._last(name, "undo")) and last.text}

    @property
    def notes(self) -> str:
        return "\n".join(action.text for action in self.log if action.deed == "note")


def check_text(what: str, text: str, longest: int, allowed: str = "") -> None:
    if len(text) > longest:
        raise InputError(f"The {what} has {len(text):,} characters, and may have {longest:,}. Shorten it.")
    for place, one in enumerate(text, 1):
        if one not in allowed and (unicodedata.category(one) in UNPRINTABLE or one in REORDERING):
            remedy = "Take it out" if allowed else "Write it as one line of plain text"
            raise InputError(f"The {what} has the control character {one!a} at place {place:,}. {remedy}.")


def add_action(folder: Path, *actions: Action, repeat_within: int = SECOND) -> None:
    """Add all the actions or none, in one short transaction that slips in between the monitor's commits.

    None is added if they only repeat the log's last actions within `repeat_within`, as a double click does.
    """
    for one in actions:
        check_text("name (--who)", one.who, LONGEST_NAME)
        what = "reason" if one.deed == "shelve" else one.deed
        check_text(what, one.text, LONGEST.get(one.deed, LONGEST["note"]), "\n\r\t" * (one.deed == "note"))
    try:
        with explained_damage(folder), closing(open_existing(folder, "rw")) as database, database:
            database.execute("BEGIN IMMEDIATE")
            database.execute(ACTIONS)  # A run of format 1 gets the table now.
            if not _are_repeats(actions, last_actions(database, len(actions)), repeat_within):
                database.executemany(ADD, map(asdict, actions))
    except sqlite3.Error as error:
        raise ServiceError(f"That was not saved: {error}. The dashboard must be able to write to the run.") from error


def _are_repeats(actions: Sequence[Action], last: Sequence[Action], within: int) -> bool:
    return len(last) == len(actions) and all(
        (one.deed, one.who, one.incident, one.text, one.sensor)
        == (other.deed, other.who, other.incident, other.text, other.sensor)
        and abs((one.time or 0) - (other.time or 0)) < within
        and abs((one.until or 0) - (other.until or 0)) < within
        for one, other in zip(actions, last, strict=True)
    )


def read_actions(database: sqlite3.Connection, where: str = "1") -> list[Action]:
    """Return the actions that match the SQL condition `where`, the oldest first."""
    if not has_table(database, "actions"):
        return []
    return [Action(*row) for row in database.execute(f"SELECT * FROM actions WHERE {where} ORDER BY id")]


def last_actions(database: sqlite3.Connection, count: int) -> list[Action]:
    return read_actions(database, f"id IN (SELECT id FROM actions ORDER BY id DESC LIMIT {count:d})")


def waiting_actions(database: sqlite3.Connection) -> list[Action]:
    """Return the actions that the monitor has not taken in yet."""
    return read_actions(database, "tick IS NULL")


def relearnings(database: sqlite3.Connection) -> list[Action]:
    return read_actions(database, "deed = 'relearn'")


def mark_taken_in(database: sqlite3.Connection, actions: list[tuple[int, int]]) -> None:
    """Record when the monitor took the actions in. Each item of `actions` is a tick and an action's id."""
    database.executemany("UPDATE actions SET tick = ? WHERE id = ?", actions)


def whole_log(database: sqlite3.Connection) -> list[Action]:
    """Return all actions, including the one note and acknowledgement that format 1 kept for each incident.

    Those of format 1 come first, and name nobody.
    """
    log = []
    rows = database.execute("SELECT incident, acknowledged, note FROM notes") if has_table(database, "notes") else ()
    for incident, acknowledged, note in rows:
        log += [Action("acknowledge", "", incident, time=acknowledged)] if acknowledged else []
        log += [Action("note", "", incident, note, time=None)] if note else []
    return log + read_actions(database)


def standings(database: sqlite3.Connection) -> defaultdict[int, Standing]:
    found = defaultdict[int, Standing](Standing)
    for action in whole_log(database):
        if action.incident is not None:
            found[action.incident].log.append(action)
    return found


def shelved(database: sqlite3.Connection, now: int) -> dict[str, Action]:
    """Return the sensors that are shelved at the time `now`, each with the action that shelved it."""
    last = {action.sensor or "": action for action in read_actions(database, "deed IN ('shelve', 'unshelve')")}
    return {sensor: action for sensor, action in last.items() if (action.until or 0) > now}
