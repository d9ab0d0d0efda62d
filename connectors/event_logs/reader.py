"""A list of known events, in any format and dialect that a recording may have."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from connectors.event_logs.columns import TIME_KINDS, Column, duration_of, event_columns
from connectors.files import words
from connectors.files.columns.sample import Sample
from connectors.files.formats.containers import members
from connectors.files.formats.detection import tables
from connectors.files.plan import Guess, Plan
from connectors.files.reader import explained_errors
from connectors.files.recording.contents import DATE_ORDERS
from connectors.files.refusals import GuessedWrongError, NoRowsError, OnlyNamesError
from connectors.files.report import Report, listed
from connectors.files.review.notation import weigh_dates
from connectors.files.settings import FileSettings
from connectors.files.table import Block, Table
from connectors.files.times.clock import Clock
from connectors.files.times.conventions import COMMON_YEAR, Conventions
from connectors.files.times.counts import epoch_unit
from connectors.files.times.local import in_utc
from connectors.files.times.stamps import DAY, NO_TIME, Stamps, kind_of
from connectors.formulas import unguarded
from monitor.errors import InputError
from monitor.incidents.evaluation import Event
from monitor.name_endings import Endings

YES, NO = r"|y|x|1(\.0)?", r"n|0(\.0)?"
# SAP writes 20240314 beside 083000, and the French 08h30.
SPELLINGS = [(r"((?:19|20)\d\d)([01]\d)([0-3]\d)", r"\1-\2-\3"), (r"([012]?\d)h([0-5]\d)", r"\1:\2")]
AFTER_A_DATE = (r"([012]\d)([0-5]\d)([0-5]\d)", r"\1:\2:\3")
WORKBOOK_DATE = (r"(\S+) 00:00:00", r"\1")  # A workbook gives every date a time of day.
COMMENT = re.compile(r"#(?!\d+$)")  # A cell such as #12 is a number in the log.
NOT_GIVEN = re.compile(r"(?i)[-\N{EN DASH}\N{EM DASH}?]*|n/?a|na[nt]|null|none|open|ongoing|tbd|0+([-./]0+){2}.*")


@dataclass(frozen=True)
class Columns:
    """`roles` gives the columns of each role by their places among the table's `names`."""

    roles: dict[str, tuple[int, ...]]
    names: list[str]

    def explanation(self) -> str | None:
        """Say where the times come from, unless the columns are simply named start and end."""
        named = {role: [self.names[index] for index in own] for role, own in self.roles.items()}
        if all([name.lower() for name in named.get(side, ())] == [side] for side in ("start", "end")):
            return None
        said = [f"its {role} from {listed(named[role])}" for role in ("start", "end", "duration") if role in named]
        return f"Each event takes {' and '.join(said)}.{' No column gives an end.' * (len(said) == 1)}"


def read_events(
    path: Path, settings: FileSettings, recording: Report, notify: Callable[[str], None] = lambda notice: None
) -> list[Event]:
    """Times are in the `recording`'s zone unless they name one. Its dates settle what the events leave open.

    `notify` is told which columns were chosen, and which sensors were matched by their ending.
    """
    sensors = _Sensors(recording.sensors)
    order = Plan.of(settings).date_order
    settings = settings.model_copy(update={"timezone": settings.timezone or recording.timezone})
    while True:
        try:
            with explained_errors(path):
                blocks = [(*_with_events(block, own), own) for block, own in _blocks(path, settings)]
                events = [one for block, _, own in blocks for one in _of_block(block, own, settings, order, sensors)]
            if not order.doubt or order.is_settled:
                break
            if "dates" not in recording.facts:
                order.check()
            recorded = next(key for key, said in DATE_ORDERS.items() if said == recording.facts["dates"][0])
            order = Guess(recorded, order.remedy, stated=True)
        except GuessedWrongError:
            continue
    for explanation in dict.fromkeys(filter(None, (columns.explanation() for *_, columns in blocks))):
        notify(explanation)
    if untimed := [line for _, lines, _ in blocks for line in lines]:
        notify(f"Lines without a start and an end are left out: {len(untimed):,}, the first on line {untimed[0]}.")
    if matches := sensors.matches:
        notify(
            f"By their unique ending, the events' {listed([*matches])} are matched to {listed([*matches.values()])}."
        )
    return events


def names_recordings(path: Path, settings: FileSettings) -> bool:
    with explained_errors(path):
        return any("recording" in columns.roles for _, columns in _blocks(path, settings))


def _blocks(path: Path, settings: FileSettings) -> Iterator[tuple[Block, Columns]]:
    try:
        for member in members(path, None):
            # The recording's separator, header line and sheet say nothing of this file.
            for table in tables(member, FileSettings(encoding=settings.encoding), Report()):
                if (head := next(table.blocks, None)) is not None:
                    spellings = _spellings(table, head)
                    columns = _columns(table, _respelt(head, spellings))
                    yield from ((_respelt(block, spellings), columns) for block in chain([head], table.blocks))
    except OnlyNamesError:
        return
    except NoRowsError:
        raise InputError(f"{path.name} has no line with an event's times. Write them like 2024-03-14 08:30.") from None


def _spellings(table: Table, head: Block) -> dict[int, tuple[str, str]]:
    """Find the columns of dates and of times of day that are spelt otherwise, each with its pattern and replacement."""
    found: dict[int, tuple[str, str]] = {}
    for column, (name, cells) in enumerate(zip(table.names, head.columns, strict=True)):
        sample = Sample(column, name, "", cells)
        if sample.kind != "number" or words.TIME_HINT.search(name) or sample.plain in ("start", "end"):
            ways = SPELLINGS + [AFTER_A_DATE] * (column - 1 in found) + [WORKBOOK_DATE] * bool(table.sheet)
            if way := next((way for way in ways if sample.holds_only(way[0])), None):
                found[column] = way
    return found


def _respelt(block: Block, spellings: dict[int, tuple[str, str]]) -> Block:
    for column, (pattern, replacement) in spellings.items():
        block = block.with_column(column, pc.replace_substring_regex(block.text(column), f"^{pattern}$", replacement))
    return block


def _columns(table: Table, head: Block) -> Columns:
    samples = [Sample(index, "", "", cells) for index, cells in enumerate(head.columns)]
    kinds = [one.kind for one in samples]
    found = event_columns([Column(index, name, kinds[index]) for index, name in enumerate(table.names)])
    if "counts" in found and samples[found["counts"][0]].numbers.max(initial=0) > 1:  # How often an alarm came.
        del found["counts"]
    used = {index for own in found.values() for index in own}
    # Another column of times may be the end under a name that is not known.
    may_have_end = any(kind in TIME_KINDS for index, kind in enumerate(kinds) if index not in used)
    if "start" not in found or (may_have_end and not found.keys() & {"end", "duration"}):
        has, missing = listed(table.names) if any(table.names) else "no names", "end" if "start" in found else "start"
        raise InputError(f"{table.file} has no column {missing}, but {has}. Name two of its columns start and end.")
    return Columns(found, table.names)


def _with_events(block: Block, columns: Columns) -> tuple[Block, list[int]]:
    """Drop comments and rows without times, such as work that has not begun. Also return the lines of the latter."""
    rows = list(zip(*(block.text(column).to_pylist() for column in range(len(block.columns))), strict=True))
    times = [columns.roles[side][0] for side in ("start", "end") if side in columns.roles]
    is_entry = np.array([any(cells) and not COMMENT.match(cells[0]) for cells in rows], np.bool_)
    is_untimed = np.array([all(NOT_GIVEN.fullmatch(cells[one]) for one in times) for cells in rows], np.bool_)
    return block.only(is_entry & ~is_untimed), block.lines[is_entry & is_untimed].tolist()


def _of_block(
    block: Block, columns: Columns, settings: FileSettings, order: Guess[str], sensors: "_Sensors"
) -> Iterator[Event]:
    if not len(block):
        return
    roles = columns.roles
    texts = {role: block.text(found[0]).to_pylist() for role, found in roles.items()}
    starts = _times(block, roles["start"], settings, order)
    if NO_TIME in starts:
        place = block.cite(starts.index(NO_TIME), roles["start"][0])
        raise InputError(f"{place} is no time for an event's start. Write it like 2024-03-14 08:30.")
    ends = _ends(block, columns, starts, settings, order) if "end" in roles else _ends_by_length(block, columns, starts)
    for row, (start, end) in enumerate(zip(starts, ends, strict=True)):
        cells = {role: column[row] for role, column in texts.items()}
        event = Event(start, end, sensors.named_in(cells.get("sensors", "")), recording=cells.get("recording", ""))
        yield replace(event, counts=_counts(block, row, roles["counts"][0])) if "counts" in roles else event


def _ends(
    block: Block, columns: Columns, starts: list[int], settings: FileSettings, order: Guess[str]
) -> Iterator[int]:
    """An event without an end is a moment, and one that ends on a date takes in that day."""
    own = columns.roles["end"]
    shares_date = len(own) == 2 and own[0] == columns.roles["start"][0]
    if shares_date:
        block = _respelt(block, {own[0]: (r"(.*?)[T ]+\d\d?:\d\d.*", r"\1")})
    cells, last_cells = (block.text(column).to_pylist() for column in (own[shares_date], own[-1]))
    has_end = np.array([not NOT_GIVEN.fullmatch(cell) for cell in cells], np.bool_)
    ends = iter(_times(block.only(has_end), own, settings, order) if has_end.any() else ())
    for row, start in enumerate(starts):
        if not has_end[row]:
            yield start
            continue
        if (end := next(ends)) == NO_TIME:
            raise InputError(
                f"{block.cite(row, own[0])} is no time for an event's end. Write it like 2024-03-14 08:30."
            )
        if kind_of(last_cells[row] or cells[row]) == "date":
            end += DAY - 1
        elif shares_date and end < start:  # It went on past midnight.
            end += DAY
        if end < start:
            raise InputError(f"{block.cite(row, own[0])} is before the event's start. Mend that line.")
        yield end


def _ends_by_length(block: Block, columns: Columns, starts: list[int]) -> Iterator[int]:
    """Without a duration an event is a moment, or the whole day if only its date is known."""
    (column,) = columns.roles.get("duration", (None,))
    durations = [""] * len(block) if column is None else block.text(column).to_pylist()
    for row, (start, cell) in enumerate(zip(starts, block.text(columns.roles["start"][-1]).to_pylist(), strict=True)):
        rest_of_day = (DAY - 1) * (not cell or kind_of(cell) == "date")
        if column is None or NOT_GIVEN.fullmatch(durations[row]):
            yield start + rest_of_day
        elif (duration := duration_of(durations[row], columns.names[column])) is not None:
            yield start + rest_of_day + duration
        else:
            raise InputError(f"{block.cite(row, column)} is no duration. Name its unit, as in 90 min or Duration (h).")


def _times(block: Block, columns: tuple[int, ...], settings: FileSettings, order: Guess[str]) -> list[int]:
    sample, form = Sample(columns[0], "", "", block.columns[columns[0]]), "text"
    if sample.kind == "number":
        form = settings.time_unit or epoch_unit(sample.first_number) or ("serial" if sample.has_days else "s")
    conventions = Conventions(order.value, sample.mark, settings.timezone, settings.year or COMMON_YEAR)
    stamps = Clock(columns, form).read(block, conventions)
    weigh_dates(order, conventions.dates, partial(block.cite, column=columns[0]))
    if settings.time_format and (stamps.times == NO_TIME).all():
        stamps = Clock(columns, pattern=settings.time_format).read(block, conventions)
    is_timed = stamps.times != NO_TIME
    early, _ = in_utc(Stamps(stamps.times, stamps.local & is_timed), settings.timezone or "UTC", block, columns[0])
    times: list[int] = early.tolist()
    if len(columns) == 2 and (is_bare := np.array([not cell for cell in block.text(columns[1]).to_pylist()])).any():
        dates = iter(_times(block.only(is_bare), columns[:1], settings, order))  # A date whose time of day is empty.
        return [next(dates) if bare else time for time, bare in zip(times, is_bare, strict=True)]
    return times


class _Sensors:
    """Finds a recording's sensors under the names that an event log gives them."""

    def __init__(self, sensors: Sequence[str]) -> None:
        self._known = {name.casefold(): name for name in sensors} | {name: name for name in sensors}
        self._endings = Endings({name: name for name in sensors})
        self.matches: dict[str, str] = {}  # The names that were matched by their ending.

    def named_in(self, cell: str) -> tuple[str, ...]:
        """Names may hold commas themselves, so the cell is split only as far as needed.

        >>> _Sensors(["Flow, in", "Level", "PLC.Temp"]).named_in("Flow, in|level; TEMP")
        ('Flow, in', 'Level', 'PLC.Temp')
        """
        parts = [unguarded(cell)]
        for mark in "|;,":
            split = ([part] if part.casefold() in self._known else part.split(mark) for part in parts)
            parts = [one.strip() for own in split for one in own]
        return tuple(self._sensor(part) for part in parts if part.strip("-"))

    def _sensor(self, name: str) -> str:
        if known := self._known.get(name) or self._known.get(name.casefold()):
            return known
        fitting = self._endings.fitting(name)
        return self.matches.setdefault(name, fitting[0]) if len(fitting) == 1 else name


def _counts(block: Block, row: int, column: int) -> bool:
    cell = block.text(column)[row].as_py().lower()
    if words.ON.fullmatch(cell) or re.fullmatch(YES, cell):
        return True
    if words.OFF.fullmatch(cell) or re.fullmatch(NO, cell):
        return False
    raise InputError(f"{block.cite(row, column)} does not say whether the event counts. Write yes or no.")
