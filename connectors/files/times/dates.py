"""Dates as people write them."""

import re
from datetime import date

MONTHS = (
    "jan ene gen janv", "feb fev fév", "mar mär mrz maa mrt", "apr avr abr", "may mai mei mag", "jun juin giu",
    "jul juil lug", "aug aoû aou ago", "sep set", "oct okt out ott", "nov", "dec dez déc dic",
)  # fmt: skip
_NAME = r"[A-Za-zäéûÄÉ]{3,10}"
DATE = (
    rf"(?:{_NAME}\.?,? )?"
    rf"(?:[0-9]{{1,4}}(?:[-/]|\. ?)[0-9]{{1,2}}(?:[-/]|\. ?)[0-9]{{1,4}}"
    rf"|[0-9]{{1,4}}[-/. ]{{0,2}}{_NAME}[-/., ]{{0,2}}[0-9]{{2,4}}"
    rf"|{_NAME}[-/. ]{{1,2}}[0-9]{{1,2}}(?:st|nd|rd|th)?[-/, ]{{1,2}}[0-9]{{2,4}}"
    r"|[0-9]{4}年[0-9]{1,2}月[0-9]{1,2}日|(?:19|20)[0-9]{6})"
)
_DAY = "[0-9]{1,2}"
YEARLESS = rf"{_DAY}[-/]{_DAY}|{_DAY}\.{_DAY}\.?|{_DAY}[-. ]{{1,2}}{_NAME}|{_NAME}[-. ]{{1,2}}{_DAY}"
EPOCH, FIRST_YEAR, LAST_YEAR = date(1970, 1, 1), 1900, 2100


def day_number(text: str, order: str) -> int | None:
    """Return the days since 1970, or None for no date. `order` counts only where the text leaves it open.

    >>> day_number("02/01/1970", "dmy"), day_number("02/01/1970", "mdy"), day_number("3-Jan-70", "mdy")
    (1, 31, 2)
    """
    fields = re.findall(r"[0-9]+", text)
    if len(fields) == 1 and len(fields[0]) == 8:
        fields = [fields[0][:4], fields[0][4:6], fields[0][6:]]
    if len(fields) == 2 and (month := _month(text)):
        day_first = len(fields[0]) < 4 and (order != "ymd" or len(fields[1]) == 4)
        fields, order = [fields[0], str(month), fields[1]], "dmy" if day_first else "ymd"
    if len(fields) != 3:
        return None
    parts = dict(zip("ymd" if len(fields[0]) == 4 else order, fields, strict=True))
    year = int(parts["y"])
    if len(parts["y"]) == 2:
        year += 2000 if year < 69 else 1900
    try:
        return (date(year, int(parts["m"]), int(parts["d"])) - EPOCH).days if FIRST_YEAR <= year <= LAST_YEAR else None
    except ValueError:
        return None


def with_year(text: str, year: int) -> str:
    """
    >>> with_year("14.07.", 2000), with_year("Jul 14", 2000)
    ('14.07.2000', 'Jul 14/2000')
    """
    return f"{text.removesuffix('.')}{'.' if '.' in text else '/'}{year}"


def stated_order(name: str) -> str | None:
    """Return the order that a column's name or unit spells out.

    >>> stated_order("Date (MM/DD/YYYY)"), stated_order("TT.MM.JJ hh:mm"), stated_order("Date")
    ('mdy', 'dmy', None)
    """
    letters = name.lower().translate(str.maketrans("tj", "dy"))
    match = re.search(r"(?<![a-z])(dd?|mm?|yy)(?:yy)?[-/.](dd?|mm?)[-/.](dd?|yy)", letters)
    order = "".join(part[0] for part in match.groups()) if match else ""
    return order if order in ("dmy", "mdy", "ymd") else None


def _month(text: str) -> int | None:
    names = re.findall(_NAME, text.lower())
    fitting = (number for number, starts in enumerate(MONTHS, 1) if names[-1].startswith(tuple(starts.split())))
    return next(fitting, None) if names else None


def proven_order(text: str) -> str | None:
    """Return the one order of day and month in which `text` is a date."""
    orders = [order for order in ("dmy", "mdy") if day_number(text, order) is not None]
    return orders[0] if len(orders) == 1 else None


def is_open(text: str) -> bool:
    """Return whether day and month could be swapped."""
    return day_number(text, "dmy") != day_number(text, "mdy")


def may_start_with_year(texts: list[str]) -> bool:
    """Dates such as 24/11/20 may start with the year if their end changes sooner, or if they have dashes."""
    found = [match for text in texts if (match := re.fullmatch(r"(\d\d)([-/.])\d\d[-/.](\d\d)", text))]
    starts, ends = ({match[group] for match in found} for group in (1, 3))
    return len(ends) > len(starts) or (len(starts) == 1 and found[0][2] == "-")
