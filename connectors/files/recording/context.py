"""What the tables of one recording share while they are read."""

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Self

from connectors.files.cells.numbers import decimal_guess
from connectors.files.cells.quality import Quality
from connectors.files.guesses import Guess
from connectors.files.recording.findings import Findings
from connectors.files.recording.origins import Origin
from connectors.files.recording.owners import Owners
from connectors.files.recording.repeats import Repeats
from connectors.files.recording.sensors import Sensors
from connectors.files.recording.spool import Spool
from connectors.files.report import Report
from connectors.files.settings import FileSettings
from connectors.files.times.conventions import FirstYear
from connectors.files.times.dates import order_guess


@dataclass
class Context:
    """Rows without times, or `as_recorded`, are `period` apart, and `next_time` has the next one's, by owner."""

    settings: FileSettings
    period: int | None
    as_recorded: bool
    order: Guess
    decimal: Guess
    quality: Quality
    year: FirstYear
    owners: Owners
    findings: Findings
    notices: Report  # Those that outlast a fresh start.
    sensors: Sensors = field(init=False)
    report: Report = field(init=False)
    origins: list[Origin] = field(default_factory=list)
    spool: Spool = field(default_factory=Spool)
    next_time: dict[str, int] = field(default_factory=dict)
    timed: dict[bool, str] = field(default_factory=dict)
    removed: Counter[str] = field(default_factory=Counter)  # Readings, by their bad quality.
    repeats: Repeats = field(default_factory=Repeats)

    def __post_init__(self) -> None:
        self.sensors = Sensors(self.settings.exclude, self.settings.empty_cells == "gap")
        self.report = Report(skips_bad_lines=self.settings.skip_bad_lines)

    @classmethod
    def new(cls, settings: FileSettings, period: int | None, as_recorded: bool) -> Self:
        guesses = order_guess(settings.date_order), decimal_guess(settings.decimal), Quality(settings.good_quality)
        year = FirstYear(settings.year, is_settled=True) if settings.year else FirstYear()
        return cls(settings, period, as_recorded, *guesses, year, Owners(settings.per_file), Findings(), Report())

    def again(self) -> "Context":
        """A fresh start that keeps what has been proven."""
        proven = self.order, self.decimal, self.quality, self.year, self.owners, replace(self.findings, news=0)
        return Context(self.settings, self.period, self.as_recorded, *proven, self.notices)
