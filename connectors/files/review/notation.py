"""Checks how dates, numbers and qualities are written, which any line of a recording may be the first to show."""

from collections.abc import Callable
from functools import partial

import pyarrow as pa

from connectors.files.cells.notation import EITHER, NUMBER, OTHER
from connectors.files.cells.quality import UNKNOWN, code_of, is_opc_good, judge_quality
from connectors.files.plan import QUALITY_REMEDY, Guess
from connectors.files.recording.contents import Contents
from connectors.files.recording.intake import Intake
from connectors.files.recording.values import Read
from connectors.files.report import listed
from connectors.files.table import Block, bytes_of, first_rows, matches
from connectors.files.times import dates
from connectors.files.times.conventions import LEAP_YEAR
from monitor.errors import InputError

MOST_UNKNOWN = 20
Cite = Callable[[int], str]


class NotationReview:
    def __init__(self, contents: Contents) -> None:
        self._plan, self._report = contents.plan, contents.report
        self._first_bad, self._saw_good, self._unknown = "", False, list[str]()

    def check_times(self, intake: Intake, block: Block) -> None:
        """This comes before any row is refused for its time, which another notation may read."""
        if not (clock := intake.clock):
            return
        year, met = self._plan.year, intake.conventions
        for column in clock.number_columns:
            if pa.types.is_string(block.columns[column].type):
                self._weigh_mark(block.text(column), partial(block.cite, column=column), is_foreign=False)
        weigh_dates(self._plan.date_order, met.dates, partial(block.cite, column=clock.columns[0]))
        if met.year_of_leap_day and not year.is_settled:
            year.prove(year.value + LEAP_YEAR - met.year_of_leap_day, "A 29 February")

    def check_values(self, intake: Intake, read: Read) -> None:
        for column, texts in read.texts.items():
            self._weigh_mark(texts, partial(read.block.cite, column=column), intake.table.foreign)
        for column in dict.fromkeys(intake.layout.qualities.values()):
            if not (planned := intake.layout.columns[column]).bad_words:
                found, ids = read.block.levels(column)
                for text, row in zip(found, first_rows(ids), strict=True):
                    if text:
                        self._weigh_quality(text, planned.convention, partial(read.block.cite, row, column))

    def finish(self) -> None:
        """Ask the user about what no line has settled, and tell what was assumed."""
        order = self._plan.date_order
        for guess in (order, self._plan.decimal, self._plan.has_opc_codes):
            guess.check()
        if self._first_bad and not self._saw_good:
            raise InputError(f"{self._first_bad} is not known as a good quality, nor is any other. {QUALITY_REMEDY}.")
        if order.assumed and not order.is_settled:
            self._report.notice("dates", f"{order.assumed} is read with the day first. If not, give --date-order.")
        if self._unknown:
            remedy = "To drop them, name what is good with --good-quality"
            self._report.notice("status", f"Readings are kept where the status is {listed(self._unknown)}. {remedy}.")

    def _weigh_mark(self, texts: pa.Array, cite: Cite, is_foreign: bool) -> None:
        """In a table that `is_foreign`, 1.234 is as doubtful as 1,234 is in any."""
        decimal, data = self._plan.decimal, bytes_of(texts)
        marks = decimal.value, OTHER[decimal.value]
        if decimal.stated or not any(mark.encode() in data for mark in marks[decimal.is_settled :]):
            return
        fits = {mark: matches(texts, NUMBER[mark]) for mark in marks}
        for mark in marks:
            if (proves := fits[mark] & ~fits[OTHER[mark]]).any():
                decimal.prove(mark, cite(int(proves.argmax())))
        if not (decimal.is_settled or decimal.doubt):
            doubtful = matches(texts, EITHER if is_foreign else EITHER.replace("[.,]", ","))
            if doubtful.any():
                decimal.doubt = f"{cite(int(doubtful.argmax()))} may have decimals or thousands"

    def _weigh_quality(self, text: str, vendor: str, cite: Callable[[], str]) -> None:
        """Classic OPC calls 192 to 219 good and 0 bad, where others call 0 good. One 192 settles it for OPC."""
        opc, stated, code = self._plan.has_opc_codes, self._plan.settings.good_quality, code_of(text)
        if not stated and vendor in ("wonderware", "status") and is_opc_good(code):
            opc.prove(True, cite())
        elif not stated and vendor == "status" and code == 1:
            opc.doubt = opc.doubt or f"{cite()} may be a good or a bad status"
        is_good = judge_quality(text, vendor, stated, opc.value)
        self._saw_good |= bool(is_good) or (is_good is None and vendor == UNKNOWN)
        if is_good is False:
            self._first_bad = self._first_bad or cite()
        elif is_good is None and str(code) not in self._unknown and len(self._unknown) < MOST_UNKNOWN:
            self._unknown.append(str(code))


def weigh_dates(order: Guess[str], found: dict[str, int], cite: Cite) -> None:
    """Let these dates, each with its first row, prove an order of day and month or leave it in doubt."""
    order.was_needed |= any(text and not text[:4].isdigit() for text in found)
    if order.stated:
        return
    if dates.may_start_with_year(list(found)):
        raise InputError(f"{cite(found[max(found)])} may start or end with the year. {order.remedy}.")
    for text, row in found.items():
        if (proven := dates.proven_order(text)) and (proven != order.value or not order.proof):
            order.prove(proven, cite(row))
        elif "." in text and not order.assumed and dates.is_open(text):
            order.assumed = cite(row)  # Dates with dots start with the day.
        elif "." not in text and not order.doubt and dates.is_open(text):
            order.doubt = f"{cite(row)} may start with the day or the month"
