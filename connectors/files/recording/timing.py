"""The times of one table's rows in UTC, and what the user should know of how they were read."""

from datetime import tzinfo
from zoneinfo import ZoneInfo

from connectors.files.recording.context import Context
from connectors.files.report import quoted
from connectors.files.table import Block, Table
from connectors.files.times.clock import FORMS, Clock
from connectors.files.times.conventions import Conventions
from connectors.files.times.counts import SCALES
from connectors.files.times.dates import stated_order
from connectors.files.times.local import in_utc
from connectors.files.times.stamps import Stamps
from connectors.files.times.zones import AMBIGUOUS, zone_in_name, zone_of
from monitor.arrays import Ints
from monitor.errors import InputError
from monitor.readings import SET_CLOCKS


class Timing:
    def __init__(self, table: Table, clock: Clock, context: Context) -> None:
        self._table, self._clock, self._context = table, clock, context
        self._stated = context.settings.timezone
        self._conventions = Conventions(context.order, context.decimal, self._stated, context.year)
        self._is_local = False
        titles = [cells[column] for cells in (table.names, table.units) if cells for column in clock.columns]
        self._in_name = next(filter(None, (zone_in_name(title, self._stated) for title in titles)), None)
        self._hinted_order = next(filter(None, map(stated_order, titles)), None)

    def read(self, block: Block) -> Stamps:
        order, column = self._context.order, self._clock.columns[0]
        if self._clock.form == "text" and not order.is_settled:
            # EnergyPlus writes 07/14  18:00:00.
            is_energy_plus = self._table.names[column] == "Date/Time" and block.text(column)[0].as_py()[5:7] == "  "
            if hinted := self._hinted_order or ("mdy" if is_energy_plus else None):
                order.prove(hinted, f"{self._table.file}, column {quoted(self._table.names[column])}")
        return self._clock.read(block, self._conventions)

    def in_utc(self, stamps: Stamps, block: Block) -> tuple[Ints, Ints]:
        """The earlier and the later instant that each stamp may mean."""
        self._is_local |= bool(stamps.local.any())
        if stamps.local.any() and (zone := self.zone):
            return in_utc(stamps, zone, block, self._clock.columns[0])
        return stamps.times, stamps.times

    @property
    def zone(self) -> tzinfo | None:
        """Of local times: what the file says, and else the user."""
        for name, place in self._conventions.zones.items():
            if isinstance(zone := zone_of(name, self._stated), ZoneInfo):
                return zone
            if zone is None and not self._stated:
                raise InputError(f"{place} names an unknown time zone. Give it as --timezone, such as Europe/Berlin.")
        if self._in_name:
            return self._in_name[1]
        # An assumed year has other days of changing the clocks.
        is_dated = not self._conventions.lacks_years or self._context.settings.year
        return ZoneInfo(self._stated) if self._stated and is_dated else None

    def describe(self) -> None:
        context, report, clock, zone = self._context, self._context.report, self._clock, self.zone
        names = " and ".join(quoted(self._table.names[one] or f"column{one + 1}") for one in clock.columns)
        report.state("time", f"{names} ({FORMS[clock.form]})")
        report.state("zone", str(zone or "taken as UTC") if self._is_local else "as in the file")
        if isinstance(zone, ZoneInfo) and self._is_local:
            report.timezone = zone.key
        uses = {"time_unit": bool(clock.parts) or clock.form in SCALES, "year": self._conventions.lacks_years}
        report.used.update(
            name for name, is_used in (uses | {"date_order": context.order.was_needed}).items() if is_used
        )
        if not context.settings.time_unit:
            if clock.form == "s" and context.spool.last < SET_CLOCKS:
                report.notice(
                    "seconds", f"{names} is read as seconds. If not, give --time-unit, or --time-column none."
                )
            elif clock.form == "labview":
                report.notice(
                    "seconds", f"{names} is read as LabVIEW's seconds since 1904. If not, give --time-unit s."
                )
        if self._conventions.lacks_years and not context.settings.year:
            without = ", and without --timezone" if self._stated else ""
            report.notice(
                "year", f"{names} has no year, so it is read from {context.year.value} on{without}. Give --year."
            )
        if self._in_name and self._is_local and self._stated and str(zone) != self._stated:
            report.notice("zone", f"{names} is read in {self._in_name[0]}, as it says, and shown in {self._stated}.")
        named = [*self._conventions.zones, *([self._in_name[0]] if self._in_name else [])]
        for name in (name for name in named if name in AMBIGUOUS and not self._stated):
            remedy = f"If it is another zone of that name, give --timezone, such as {AMBIGUOUS[name]}"
            report.notice("zone", f"{name} is read as {zone_of(name, None)}. {remedy}.")
