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
        r"occurr?(ed|ence)|fail(ed|ure)?|fault|detected|down(time)?|outage|breakdown|tripped|raised|active|gekommen",
        r"report(ed)?|opened|created?|creation|notif(ication)?|logged|request(ed)?",
    ),
    "end": (
        r"end(ed|ing|e)?|finish(ed)?|stop(ped)?|until|to|bis|fin",
        r"restored|restoration|resolved|resolution|clear(ed)?|repaired|fixed|recovered|returned(toservice)?|up|reset"
        r"|rtn|gegangen",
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
FAILURE = r"malf(n|unct(ion|n)?)?|failure|fault|down(time)?|outage|breakdown|incident|alarm|anomaly"
FAILURE += r"|st(ö|oe)r(ungs?)?|ausfall|panne"
BARE, ACTUAL = r"(event)?", r"act(ual)?|ist|réel(le)?"
# What may stand beside those words, the best first. A failure's own times say more than those of the work on it.
SUBJECTS = (BARE, FAILURE, ACTUAL, r".*")
PLANNED = re.compile(
    r"plan|sched|targ|req(uired|d)?(start|end)|basic|bas(start|fin)|due|estim|expect|suggest|soll|eck|^gew|pr[ée]vu"
)
TIME_WORDS = r"date|time(stamp)?|datum|(uhr)?zeit(punkt)?|heure|fecha|hora|utc|local|day"
FILLERS = r"at|on|of|de|la|ts|dt|dtm|the"
OTHER_COLUMNS = {
    "sensors": r"(affected)?(sensors?|sensoren|tags?)(names?|ids?)?",
    "counts": r"counts?",
    "recording": r"recording|file",
}
DURATION = re.compile(r"duration|downtime|dauer|dur[ée]e|ausfallzeit|stillstandszeit")
DURATION_UNITS = {
    r"s|secs?|seconds?": SECOND,
    r"mins?|minutes?|minuten": 60 * SECOND,
    r"h|hrs?|hours?|std|stunden|heures?": 3600 * SECOND,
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
    is_paperwork: bool  # Its word is among the least sure in SIDES.
    is_about_work: bool  # Its subject is not the failure itself.
    sureness: int  # The place of its word in SIDES.
    subject: int  # The place of the rest of its name in SUBJECTS.


def event_columns(columns: Sequence[Column]) -> dict[str, tuple[int, ...]]:
    """Return the columns of each role that is found. A date and its time of day may have a column each.

    >>> names = ("Scheduled Start", "Actual Start", "Scheduled Finish", "Actual Finish", "Vendor")
    >>> event_columns([Column(index, name, "both") for index, name in enumerate(names)])
    {'start': (1,), 'end': (3,)}
    """
    times = [one for one in columns if one.kind in TIME_KINDS]
    unnamed = [one for one in times if re.fullmatch(f"{BARE}|{FAILURE}", one.topic)]  # Such as "Date" or "Event time".
    sides = {"end": _best(columns, "end")}
    # Without an end, a "Downtime" of 2:30 is a duration.
    sides["start"] = _best([one for one in columns if sides["end"] or not _is_duration(one)], "start")
    if not all(sides.values()):
        sides = _paired(times) or sides
    is_log = any(one.kind == "text" for one in columns) or sides["end"]  # A recording has a bare time column too.
    if not sides["start"] and is_log:
        sides["start"] = [one for one in unnamed if not _is_duration(one)]
    free = [one for one in times if one not in sides["start"] + sides["end"] and not _is_duration(one)]
    # A time of day without a date of its own takes that of the row, or else that of the start.
    shared = [one for one in unnamed if one.kind == "date"] + [one for one in sides["start"] if one.kind != "clock"]
    found = {side: _with_clock(sides[side], free, shared) for side in SIDES if sides[side]}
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
            is_paperwork, is_about_work = pattern == SIDES[side][-1], closeness > SUBJECTS.index(FAILURE)
            is_empty = not column.kind and not is_certain
            return Rank(is_planned, is_empty, is_paperwork, is_about_work, sureness, closeness)
    return None


def _best(columns: Sequence[Column], side: str) -> list[Column]:
    """Return the column that suits the side best, and then those that suit it as well, such as its time of day."""
    ranks = {one: rank for one in columns if (rank := _rank(one, side)) and (one.kind or side == "end")}
    if not ranks:
        return []
    best, *others = sorted(ranks, key=ranks.__getitem__)
    return [best, *(one for one in others if ranks[one]._replace(is_empty=ranks[best].is_empty) == ranks[best])]


def _paired(times: Sequence[Column]) -> dict[str, list[Column]]:
    for pair in PAIRS:
        sides = [[one for one in times if re.fullmatch(word, re.sub(TIME_WORDS, "", one.plain))] for word in pair]
        if all(sides):
            return dict(zip(SIDES, sides, strict=True))
    return {}


def _beside(column: Column, pattern: str) -> str | None:
    """Return the rest of a name that has this word, be it a word of its own or joined to a known subject."""
    topic = column.topic
    for word in (one for one in column.words if re.fullmatch(pattern, one) and one in topic):
        return topic.replace(word, "", 1)
    subjects = rf"{FAILURE}|{ACTUAL}|(?:sched|targ|plan|work|job|maint|repair|shut)\w*?|{BARE}"
    joined = re.fullmatch(rf"(?P<before>{subjects})(?:{pattern})(?P<after>{subjects})", topic)
    return joined and joined["before"] + joined["after"]


def _with_clock(named: Sequence[Column], free: Sequence[Column], shared: Sequence[Column]) -> tuple[int, ...]:
    """Join a date and its time of day. Whatever its name, a `free` one that stands beside the other belongs to it."""
    first = named[0]
    step, partner = {"date": (1, "clock"), "clock": (-1, "date")}.get(first.kind, (0, ""))
    beside = [one for one in free if (one.index, one.kind) == (first.index + step, partner)]
    kinds = {one.kind: one.index for one in reversed([*named, *beside])}
    dates = [kinds[kind] for kind in ("date", "") if kind in kinds] or [one.index for one in shared]
    if "clock" in kinds and dates and ("both" not in kinds or "date" in kinds):
        return dates[0], kinds["clock"]
    return (kinds.get("both", first.index),)


def _is_duration(column: Column) -> bool:
    return column.kind in ("number", "quantity", "clock") and bool(DURATION.search(column.plain))
