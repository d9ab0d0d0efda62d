"""What the tables of one recording share while they are read."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Self

from connectors.files.cells.numbers import decimal_guess
from connectors.files.cells.quality import Quality
from connectors.files.guesses import Guess
from connectors.files.recording.repeats import Repeats
from connectors.files.recording.sensors import Sensors
from connectors.files.recording.spool import Spool
from connectors.files.report import Report
from connectors.files.settings import FileSettings
from connectors.files.times.dates import order_guess


@dataclass
class Context:
    """Rows without times, or `as_recorded`, are `period` apart, and `next_time` is the next one's."""

    settings: FileSettings
    period: int | None
    as_recorded: bool
    order: Guess
    decimal: Guess
    quality: Quality
    sensors: Sensors
    report: Report = field(default_factory=Report)
    spool: Spool = field(default_factory=Spool)
    next_time: int | None = None
    timed: dict[bool, str] = field(default_factory=dict)
    removed: Counter[str] = field(default_factory=Counter)  # Readings, by their bad quality.
    repeats: Repeats = field(default_factory=Repeats)

    @classmethod
    def new(cls, settings: FileSettings, period: int | None, as_recorded: bool) -> Self:
        guesses = order_guess(settings.date_order), decimal_guess(settings.decimal), Quality(settings.good_quality)
        return cls(settings, period, as_recorded, *guesses, Sensors(settings.exclude))

    def again(self) -> "Context":
        """A fresh start that keeps what has been proven."""
        guesses = self.order, self.decimal, self.quality
        return Context(self.settings, self.period, self.as_recorded, *guesses, Sensors(self.settings.exclude))
