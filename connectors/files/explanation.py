"""Puts the plan and its outcome into the report: as entries that are also settings, and as notices."""

import shlex
from collections import Counter
from collections.abc import Iterator
from typing import get_args
from zoneinfo import ZoneInfo

from connectors.files.columns.roles import OTHER_TIMES
from connectors.files.names import is_excluded
from connectors.files.plan import EMPTY_COLUMN, Guess, Plan
from connectors.files.recording.contents import DATE_ORDERS, Contents
from connectors.files.recording.intake import Intake
from connectors.files.report import Entry, Report, listed, quoted
from connectors.files.settings import FileSettings, TimeUnit
from connectors.files.table import STATED
from connectors.files.times.clock import Clock
from connectors.files.times.counts import SCALES
from connectors.files.times.zones import AMBIGUOUS, known_places, zone_of
from connectors.missing import spelt
from monitor.readings import SET_CLOCKS

WHY_UNUSED = {
    "good_quality": "no column is read as a quality. Name one with --role COLUMN=quality",
    "tag_column": "tags need a column of times",
    "time_unit": "the times are no numbers",
    "date_order": "no date leaves the order open",
    "year": "no date lacks its year",
    "swap_dates": "there are no local dates",
    "separator": "it is no delimited text",
    "encoding": "it is no text",
    "header_line": "its format has no such line",
    "units_line": "its format has no such line",
    "sheet": "it is no workbook",
    "per_file": "there is only one table",
    "keep_last": "no reading gives way to another",
    "skip_bad_lines": "every line can be read",
    "sort_rows": "the rows are read without it",
}


def explain_table(intake: Intake, contents: Contents) -> None:
    """Say how a table's times were read, which is known only after its last row."""
    report, settings, layout, clock = contents.report, contents.plan.settings, intake.layout, intake.clock
    report.state("layout", "long" if layout.tags else "wide")
    for column in list(dict.fromkeys(layout.qualities.values()))[:3]:
        report.state("quality", quoted(layout.columns[column].name))
    if clock:
        names = " and ".join(quoted(layout.columns[column].name) for column in clock.columns)
        report.state("time", f"{names} ({clock.description})")
        report.state("order", intake.course.order)
        _explain_spelling(intake, clock, names, contents)
        _explain_zone(intake, clock, names, report)
        return
    report.state("time", "rows are counted")
    if not contents.as_recorded:
        report.choose("time_column", "none", "No column looks like a time, so the rows are counted.")
        is_chosen = settings.time_column == "none"
        cause = "The" if is_chosen else f"{intake.table.file} has no column that looks like a time, so its"
        advice = [] if contents.period else ["--period says how far apart they are."]
        advice += [] if is_chosen else ["If it has one, give --time-column."]
        apart = "--period" if contents.period else "a second"
        report.notice("counted", " ".join([f"{cause} rows are only counted, {apart} apart from 1970.", *advice]))


def _explain_spelling(intake: Intake, clock: Clock, names: str, contents: Contents) -> None:
    report, plan, settings = contents.report, contents.plan, contents.plan.settings
    doubt = {"labview": "LabVIEW's seconds since 1904. If not, give --time-unit s"}.get(clock.form)
    if clock.form == "s" and contents.spool.last < SET_CLOCKS:
        doubt = "seconds. If not, give --time-unit, or --time-column none"
    if doubt and not settings.time_unit:
        report.notice("seconds", f"{names} is read as {doubt}.")
    if clock.pattern:
        report.choose("time_format", clock.pattern, "It makes a likely time of each of the first cells.")
    elif clock.parts or clock.form in SCALES:
        is_firm = clock.form in get_args(TimeUnit) and set(clock.parts) <= {clock.form} and not doubt
        report.choose("time_unit", (*clock.parts, clock.form)[0], "The column's name or size suggests it.", is_firm)
    if intake.layout.swaps_dates and intake.has_local_times:
        report.choose("swap_dates", True, "Swapping day and month puts the rows in order.")
    if intake.conventions.lacks_years:
        report.choose("year", plan.year.value, "The dates have no year, so this one is assumed.", is_firm=False)
    if intake.conventions.lacks_years and not settings.year:
        without = ", and without --timezone" if settings.timezone else ""
        report.notice("year", f"{names} has no year, so it is read from {plan.year.value} on{without}. Give --year.")


def _explain_zone(intake: Intake, clock: Clock, names: str, report: Report) -> None:
    zone, stated, named = intake.zone, intake.conventions.timezone, clock.named_zone
    report.state("zone", str(zone or "taken as UTC") if intake.has_local_times else "as in the file")
    if intake.has_local_times:
        report.timezone = zone.key if isinstance(zone, ZoneInfo) else report.timezone
        reason = "The file names it." if zone else "The file names no zone, so this one is assumed."
        report.choose("timezone", str(zone or "UTC"), reason, is_firm=False)
        if named and stated and str(zone) != stated:
            report.notice("zone", f"{names} is read in {named[0]}, as it says, and shown in {stated}.")
    for name in [*intake.conventions.zones, named[0] if named else ""]:
        if name in AMBIGUOUS and not stated:
            remedy = f"If it is another zone of that name, give --timezone, such as {AMBIGUOUS[name]}"
            report.notice("zone", f"{name} is read as {zone_of(name, None)}. {remedy}.")


def explain(contents: Contents, is_read: bool) -> Report:
    """Complete the report's plan, as far as it has been made. No guess is firm unless the recording `is_read`."""
    report, plan = contents.report, contents.plan
    stated = plan.settings.model_dump(exclude_defaults=True, exclude={"role"})
    found = [*report.plan, *_entries(contents)]
    _tell_unused(plan, {str(entry.value) if entry.columns else entry.setting for entry in found}, report)
    # A setting holds for all tables, so it must not be one that only some of them need, or that they disagree on.
    values = Counter(key[:2] for key in {(entry.setting, entry.columns, str(entry.value)) for entry in found})
    counts = Counter(entry.setting for entry in found)
    of_some = {setting for setting in ("time_format", "swap_dates") if counts[setting] < len(plan.layouts)}
    merged: dict[tuple[object, ...], tuple[Entry, dict[str, None]]] = {}
    for entry in (entry for entry in found if entry.setting not in stated):
        is_general = values[entry.setting, entry.columns] == 1 and entry.setting not in of_some
        is_firm = entry.reason == STATED or (is_read and entry.is_firm and is_general)
        key = entry.setting, str(entry.value), is_firm, entry.columns and entry.reason
        merged.setdefault(key, (entry._replace(is_firm=is_firm), {}))[1].update(dict.fromkeys(entry.columns))
    entries = [Entry(setting, value, STATED) for setting, value in stated.items()]
    entries += [entry._replace(columns=tuple(columns)) for entry, columns in merged.values()]
    report.plan = sorted(entries, key=lambda entry: list(FileSettings.model_fields).index(entry.setting))
    return report


def _entries(contents: Contents) -> Iterator[Entry]:
    plan = contents.plan
    yield from (Entry("encoding", one, "The bytes fit it.", False) for one in contents.report.facts.get("encoding", []))
    yield from (entry for layout in plan.layouts for entry in layout.dialect)
    for column in plan.columns:
        reason = plan.left_out.get(column.name) if column.role == "value" else None
        role = "ignore" if reason else column.role
        yield Entry("role", role, reason or column.reason, reason != EMPTY_COLUMN, (column.name,))
    if plan.date_order.was_needed:
        yield _guessed("date_order", plan.date_order.value, plan.date_order)
    yield _guessed("decimal", "comma" if plan.decimal.value == "," else "point", plan.decimal)
    if plan.file_labels:
        yield Entry("per_file", True, "Files disagree under the same names.", False)
    if codes := sorted(set[float]().union(*plan.codes.values())):
        # As a setting, a code would also hold for the sensors of which it may be a reading.
        ends = [tally.extremes.counts for tally in contents.sensors.tallies.values() if tally.extremes.counts]
        is_firm = sum(min(own) <= code <= max(own) for own in ends for code in codes) == sum(
            map(len, plan.codes.values())
        )
        yield Entry("missing", list(map(spelt, codes)), "It is a known code, far from the other values.", is_firm)


def _guessed(setting: str, value: str, guess: Guess[str]) -> Entry:
    reason = f"{guess.proof} shows it." if guess.proof else "No line shows it, so it is assumed."
    return Entry(setting, value, reason, guess.is_settled)


def tell_left_out(contents: Contents) -> None:
    plan, by_reason = contents.plan, dict[str, dict[str, None]]()
    for name, reason in (*((one.name, one.reason) for one in plan.columns), *plan.left_out.items()):
        by_reason.setdefault(reason, {})[name] = None
    for reason in (reason for reason in by_reason if reason.startswith("Left out")):
        remedy = " --time-column chooses one." if reason == OTHER_TIMES else ""
        contents.report.notice(reason, f"{reason[:-1]}: {listed(list(by_reason[reason]))}.{remedy}")


def tell_outcome(contents: Contents) -> None:
    report, plan = contents.report, contents.plan
    report.notices |= plan.notices
    if plan.decimal.value == ",":
        report.state("numbers", "decimal comma")
    if plan.date_order.is_settled:
        report.state("dates", DATE_ORDERS[plan.date_order.value])
    is_known = report.timezone == "UTC" or report.timezone in known_places()
    report.timezone = plan.settings.timezone or (report.timezone if is_known else "UTC")
    if report.bad_lines:
        report.choose("skip_bad_lines", True, STATED)
        count = f"{report.bad_lines:,} line{'s' * (report.bad_lines > 1)}"
        report.notice("skipped", f"Left out as unreadable: {count}. The first: {report.first_bad_line}")
    if removed := contents.removed:
        codes = ", ".join(f"{quoted(code)} {count:,}" for code, count in removed.most_common(8))
        loss = f"Bad quality makes gaps of {removed.total():,} readings: {codes}"
        report.notice("quality", f"{loss}. If they are good, give --good-quality, or --exclude the column.")


def _tell_unused(plan: Plan, used: set[str], report: Report) -> None:
    """A setting that only turns something off, such as --tag-column none, has done its part."""
    settings, columns = plan.settings, {one.name for one in plan.columns}
    used |= {setting for setting, role in (("good_quality", "quality"), ("tag_column", "tag")) if role in used}
    unused = {
        f"--{name.replace('_', '-')}": why
        for name, why in WHY_UNUSED.items()
        if name not in used and getattr(settings, name) not in (None, False, [], "none")
    }
    for glob in settings.exclude:
        if not any(is_excluded(name, [glob]) for name in (*columns, *plan.left_out)):
            unused[f"--exclude {shlex.quote(glob)}"] = "no column or tag has such a name"
    known = {name.lower() for name in columns}
    for name, role in settings.roles.items():
        if name.lower() not in known:
            unused[f"--role {shlex.quote(f'{name}={role}')}"] = "no column has that name"
    for flag, why in unused.items():
        report.notice(f"unused {flag}", f"{flag} has no effect on this recording: {why}.")
