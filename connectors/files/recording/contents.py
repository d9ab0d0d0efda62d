"""The recording, once its last line is read and every question is settled."""

from collections.abc import Iterator
from dataclasses import dataclass

from connectors.files.guesses import GuessedWrongError
from connectors.files.recording.context import Context
from connectors.files.recording.sensors import Sensors
from connectors.files.recording.spool import Spool
from connectors.files.recording.unused import tell_unused
from connectors.files.refusals import NoRowsError
from connectors.files.report import Report, listed, quoted
from connectors.files.source import Chunk
from connectors.files.times.zones import known_places
from monitor.errors import InputError

DATE_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


@dataclass(frozen=True)
class Contents:
    report: Report
    sensors: Sensors
    spool: Spool

    def chunks(self) -> Iterator[Chunk]:
        done = 0
        for part in self.spool.in_order():
            done += len(part.times)
            yield self.sensors.readings(part.times, part.sensors, part.values), done / self.spool.cells


def settled(name: str, context: Context) -> Contents:
    report, spool, settings = context.report, context.spool, context.settings
    if context.findings.news:
        raise GuessedWrongError
    if len(context.timed) > 1:
        raise InputError(
            f"{context.timed[True]} has times, and {context.timed[False]} has none. "
            "Leave one of them out, or count the rows of all with --time-column none."
        )
    for question in (context.order, context.decimal, context.quality):
        question.check()
    spool.flush()
    context.owners.settle(context.origins, context.sensors, spool, True in context.timed, report)
    context.sensors.settle(report, settings.missing)
    if not report.sensors:
        causes = [text for kind, text in report.notices.items() if text.startswith("Left out") or kind == "trailer"]
        raise NoRowsError(" ".join([f"{name} holds no readings.", *causes]))
    report.first, report.last = spool.first, spool.last
    _describe(context)
    contents = Contents(report, context.sensors, spool)
    may_lose = settings.keep_last or context.as_recorded
    context.repeats.settle((readings for readings, _ in contents.chunks()), report, may_lose)
    tell_unused(settings, report)
    return contents


def _describe(context: Context) -> None:
    report = context.report
    report.notices |= context.notices.notices
    if context.decimal.value == ",":
        report.state("numbers", "decimal comma")
    if context.order.is_settled:
        report.state("dates", DATE_ORDERS[context.order.value])
    elif context.order.assumed:
        report.notice("dates", f"{context.order.assumed} is read with the day first. If not, give --date-order.")
    if report.timezone != "UTC" and report.timezone not in known_places():
        report.timezone = "UTC"
    report.timezone = context.settings.timezone or report.timezone
    if report.bad_lines:
        report.used.add("skip_bad_lines")
        count = f"{report.bad_lines:,} line{'s' * (report.bad_lines > 1)}"
        report.notice("skipped", f"Left out as unreadable: {count}. The first: {report.first_bad_line}")
    if removed := context.removed:
        codes = ", ".join(f"{quoted(code)} {count:,}" for code, count in removed.most_common(8))
        loss = f"Bad quality makes gaps of {removed.total():,} readings: {codes}"
        report.notice("quality", f"{loss}. If they are good, give --good-quality, or --exclude the column.")
    if unknown := list(context.quality.unknown):
        remedy = "To drop them, name what is good with --good-quality"
        report.notice("status", f"Readings are kept where the status is {listed(unknown)}. {remedy}.")
