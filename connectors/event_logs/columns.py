"""Tells which columns of an event log hold what, from their names and from the kind of their cells.

Maintenance systems name the same thing `date_start`, `ACTSTART` or `Malfunction start`, and a work order has several
starts: the planned one, the actual one, and that of the failure itself.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from monitor.readings import DAY, SECOND

# The words for each side of an event, the surest first. They are looked for in a name without its spaces and signs.
SIDES = {
    "start": (
        r"start(ed|ing)?|begin(n|ning)?|began|anfang|d[ée]but|inicio|from|von|onset",
        r"occurr?(ed|ence)|fail(ed|ure)|fault|detected|down(time)?|outage|breakdown|tripped|raised|active",
        r"report(ed)?|opened|created?|creation|notif(ication)?|logged|request(ed)?",
    ),
    "end": (
        r"end(ed|ing|e)?|finish(ed)?|stop(ped)?|until|to|bis|fin",
        r"restored|restoration|resolved|resolution|cleared|repaired|fixed|recovered|returned(toservice)?|up",
        r"complet(ed?|ion)|closed?|closure",
    ),
}
# Words that mark a start and an end only as a pair. A stop ends an event, unless a restart follows it.
PAIRS = (
    (r"stop(ped)?|shutdown|trip(ped)?|off(line)?", r"restart(ed)?|resumed?|startup|(back)?online"),
    (r"(alarm)?on", r"(alarm)?off"),
    (r"(alarm)?in", r"(alarm)?out"),
    (r"first(seen|occurrence)?", r"last(seen|occurrence)?"),
)
FAILURE = r"malf(unct(ion|n)?)?|failure|fault|down(time)?|outage|breakdown|incident|alarm|anomaly|st(ö|oe)rungs?|panne"
BARE, ACTUAL = r"(event)?", r"act(ual)?|ist"
# What may stand beside those words, the best first. A failure's own times say more than those of the work on it.
SUBJECTS = (BARE, FAILURE, ACTUAL, r".*")
PLANNED = re.compile(r"plan|sched|targ|req(uired|d)?(start|end)|basic|bas(start|fin)|due|estim|expect|soll|eck")
TIME_WORDS = r"date|time(stamp)?|datum|(uhr)?zeit(punkt)?|heure|fecha|hora|utc|local|day"
FILLERS = r"at|on|of|de|ts|dt|the"
OTHER_COLUMNS = {
    "sensors": r"(affected)?(sensors?|sensoren|tags?)(names?|ids?)?",
    "counts": r"counts?",
    "recording": r"recording|file",
}
DURATION = re.compile(r"duration|downtime|dauer|dur[ée]e")
DURATION_UNITS = {
    r"s|secs?|seconds?": SECOND,
    r"mins?|minutes?|minuten": 60 * SECOND,
    r"h|hrs?|hours?|std|stunden": 3600 * SECOND,
    r"d|days?|tage": DAY,
}
TIME_KINDS = ("date", "clock", "both")


@dataclass(frozen=True)
class Column:
    """`kind` is that of its cells: date, clock, both, number, text and so on, or empty if it has none."""

    index: int
    name: str
    kind: str

    @property
    def words(self) -> list[str]:
        return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", self.name).lower())

    @property
    def plain(self) -> str:
        return re.sub(r"[(\[].*|[\W_]", "", self.name).lower()

    @property
    def topic(self) -> str:
        """This is the name without the words that only say that it is a time."""
        words = Column(self.index, re.sub(r"[(\[].*", "", self.name), self.kind).words
        joined = "".join(word for word in words if not re.fullmatch(FILLERS, word))
        return re.sub(rf"(?<!down)(?:{TIME_WORDS})|(?<=ed)(at|on)$|(?<=start)dt$|(?<=end)dt$", "", joined)


class Rank(NamedTuple):
    """The lower a rank is, the better a column suits one side of an event. The first field weighs most."""

    is_planned: bool
    is_empty: bool
    sureness: int  # The place of its word in SIDES.
    subject: int  # The place of the rest of its name in SUBJECTS.


def event_columns(columns: Sequence[Column]) -> dict[str, tuple[int, ...]]:
    """Return the columns of each role that is found. A date and its time of day may have a column each.

    >>> names = ("Scheduled Start", "Actual Start", "Scheduled Finish", "Actual Finish", "Vendor")
    >>> event_columns([Column(index, name, "both") for index, name in enumerate(names)])
    {'start': (1,), 'end': (3,)}
    """
    found: dict[str, tuple[int, ...]] = {}
    times = [one for one in columns if one.kind in TIME_KINDS]
    unnamed = [one for one in times if re.fullmatch(f"{BARE}|{FAILURE}", one.topic)]  # Such as "Date" or "Event time".
    for side in SIDES:
        ranks = {one: rank for one in columns if (rank := _rank(one, side)) and (one.kind or side == "end")}
        if ranks:
            best, *others = sorted(ranks, key=ranks.__getitem__)
            alike = [one for one in others if ranks[one]._replace(is_empty=ranks[best].is_empty) == ranks[best]]
            found[side] = _with_clock([best, *alike], unnamed)
    if len(found) < len(SIDES):
        found = _paired(times, unnamed) or found
    is_log = any(one.kind == "text" for one in columns) or "end" in found  # A recording has a bare time column too.
    if "start" not in found and unnamed and is_log:
        found["start"] = _with_clock(unnamed, unnamed)
    if "end" not in found and (durations := [one for one in columns if _is_duration(one)]):
        found["duration"] = (durations[0].index,)
    for role, pattern in OTHER_COLUMNS.items():
        if named := [one.index for one in columns if re.fullmatch(pattern, one.plain)]:
            found[role] = (named[0],)
    return found


def duration_of(cell: str, name: str) -> int | None:
    """Return a duration in nanoseconds. Its unit stands in the cell or in the column's name, unless it is h:mm.

    >>> [duration_of(*given) // SECOND for given in (("1:30", ""), ("1,5", "Downtime (h)"), ("90 min", "Duration"))]
    [5400, 5400, 5400]
    """
    if clock := re.fullmatch(r"(\d{1,5}):(\d\d)(?::(\d\d))?", cell):
        return (int(clock[1]) * 3600 + int(clock[2]) * 60 + int(clock[3] or 0)) * SECOND
    if not (number := re.fullmatch(r"(\d{1,9}(?:[.,]\d+)?) ?([a-zA-Z]*)", cell)):
        return None
    words = [number[2].lower()] if number[2] else Column(0, name, "").words
    units = (size for pattern, size in DURATION_UNITS.items() for word in words if re.fullmatch(pattern, word))
    return next((round(float(number[1].replace(",", ".")) * size) for size in units), None)


def _rank(column: Column, side: str) -> Rank | None:
    for sureness, pattern in enumerate(SIDES[side]):
        if (subject := _beside(column, pattern)) is None:
            continue
        is_planned = bool(PLANNED.search(column.topic))
        closeness = next(place for place, one in enumerate(SUBJECTS) if re.fullmatch(one, subject))
        # A count of seconds can be a time as well, but only under a name that leaves no doubt.
        is_certain = sureness == closeness == 0
        is_other_side = side == "start" and sureness and _beside(column, SIDES["end"][0]) is not None
        if (column.kind in (*TIME_KINDS, "") or is_certain) and not is_other_side and (column.kind or not sureness):
            return Rank(is_planned, not column.kind and not is_certain, sureness, closeness)
    return None


def _paired(times: Sequence[Column], unnamed: Sequence[Column]) -> dict[str, tuple[int, ...]]:
    for pair in PAIRS:
        sides = [[one for one in times if re.fullmatch(word, re.sub(TIME_WORDS, "", one.plain))] for word in pair]
        if all(sides):
            return {side: _with_clock(own, unnamed) for side, own in zip(SIDES, sides, strict=True)}
    return {}


def _beside(column: Column, pattern: str) -> str | None:
    """Return the rest of a name that has this word, be it a word of its own or joined to a known subject."""
    topic = column.topic
    for word in (one for one in column.words if re.fullmatch(pattern, one) and one in topic):
        return topic.replace(word, "", 1)
    subjects = rf"{FAILURE}|{ACTUAL}|(?:sched|targ|plan|work|job|maint|repair|shut)\w*?|{BARE}"
    joined = re.fullmatch(rf"(?P<before>{subjects})(?:{pattern})(?P<after>{subjects})", topic)
    return joined and joined["before"] + joined["after"]


def _with_clock(named: Sequence[Column], unnamed: Sequence[Column]) -> tuple[int, ...]:
    """A time of day without a date of its own takes that of the row."""
    kinds = {one.kind: one.index for one in reversed(named)}
    dates = [kinds[kind] for kind in ("date", "") if kind in kinds] or [
        one.index for one in unnamed if one.kind == "date"
    ]
    return (dates[0], kinds["clock"]) if dates and "clock" in kinds else (kinds.get("both", named[0].index),)


def _is_duration(column: Column) -> bool:
    return column.kind in ("number", "quantity", "clock") and bool(DURATION.search(column.plain))
