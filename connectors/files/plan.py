"""The reading plan: all that has been guessed or stated about a recording's files, with the reasons."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Generic, Self, TypeVar

from connectors.files.names import Key
from connectors.files.refusals import GuessedWrongError, UndecidedError
from connectors.files.report import Entry
from connectors.files.settings import FileSettings, Role
from connectors.files.times.clock import Clock
from connectors.files.times.conventions import COMMON_YEAR
from monitor.errors import InputError

QUALITY_REMEDY = "Name what is good with --good-quality, or leave the column out with --exclude"
EXCLUDED, EMPTY_COLUMN = "It matches --exclude.", "Left out as empty."
Place = tuple[str, Clock | None]  # A table's whole path, and one of its clocks.
Value = TypeVar("Value")


@dataclass
class Guess(Generic[Value]):
    """Its `value` holds until a line proves another. That happens once at most: two proofs that disagree are an error.

    `proof` and `doubt` cite the first line that settled it and the first that depended on it. `assumed` cites
    one that depended on it where custom leaves so little doubt that a notice will do.
    """

    value: Value
    remedy: str
    stated: bool = False
    proof: str | None = None
    doubt: str | None = None
    assumed: str | None = None
    was_needed: bool = False

    @property
    def is_settled(self) -> bool:
        return self.stated or self.proof is not None

    def prove(self, value: Value, place: str) -> None:
        if self.proof and value != self.value:
            raise InputError(f"{place} is not written like {self.proof}. {self.remedy}.")
        was_wrong = value != self.value
        self.value, self.proof = value, self.proof or place
        if was_wrong:
            raise GuessedWrongError

    def check(self) -> None:
        if self.doubt and not self.is_settled:
            raise UndecidedError(f"{self.doubt}, and no other line tells which. {self.remedy}.")


@dataclass(frozen=True)
class Column:
    """Says what a column is for. A quality is judged by its vendor's `convention`, or else by its `bad_words`."""

    name: str
    role: Role
    reason: str
    convention: str = ""
    bad_words: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Layout:
    """Plans the columns of a table that share a clock. Without `tags`, each value column is a sensor."""

    place: Place
    dialect: list[Entry]  # The separator or the sheet, and the lines of the names and the units.
    columns: list[Column]
    clock: Clock | None
    values: list[int]
    tags: list[int]
    qualities: dict[int, int]  # By value column.
    units: dict[int, int]  # By value column.
    has_one_value: bool  # A row has one value, in the value column of its type.
    first_tag: str  # If there is one, each tag holds until the next, as in a spreadsheet's merged cells.
    swaps_dates: bool
    titles: Mapping[int, str]  # By line, the headings that give the rows below them sensors of their own.


@dataclass
class Plan:
    """Holds the layout of each table, and what is true of all tables. Reading only follows it."""

    settings: FileSettings
    date_order: Guess[str]
    decimal: Guess[str]
    year: Guess[int]  # That in which dates without a year start.
    has_opc_codes: Guess[bool]
    layouts: list[Layout] = field(default_factory=list)
    # The rest is filled in by the review of the rows.
    reviewed: dict[tuple[str, ...], dict[int, Column]] = field(default_factory=dict)  # For all tables with these names.
    titles: dict[Place, dict[int, str]] = field(default_factory=dict)
    swapped: dict[Place, str] = field(default_factory=dict)  # Each holds only while dates are read in that order.
    file_labels: dict[str, str] = field(default_factory=dict)  # By a table's whole path.
    per_file: set[Key] = field(default_factory=set)  # These sensors bear their file's label in their names.
    left_out: dict[str, str] = field(default_factory=dict)  # The reasons, by sensor.
    codes: dict[str, set[float]] = field(default_factory=dict)  # The numbers that are bad readings, by sensor.
    notices: dict[str, str] = field(default_factory=dict)
    is_revised: bool = False

    @classmethod
    def of(cls, settings: FileSettings) -> Self:
        """Start with what the user has stated."""
        mark = "," if settings.decimal == "comma" else "."
        return cls(
            settings,
            Guess(settings.date_order or "dmy", "Give --date-order dmy, mdy or ymd", bool(settings.date_order)),
            Guess(mark, "Give --decimal point or --decimal comma", bool(settings.decimal)),
            Guess(settings.year or COMMON_YEAR, "Give --year", bool(settings.year)),
            Guess(False, QUALITY_REMEDY),
        )

    @property
    def columns(self) -> list[Column]:
        """These are the columns of all tables. Layouts with the same columns share one list."""
        return [column for own in {id(one.columns): one.columns for one in self.layouts}.values() for column in own]

    def revise(self, kind: str, notice: str) -> None:
        """Tell the user of a correction, and have the files read again."""
        self.notices[kind], self.is_revised = notice, True
