"""Holds what the makers' exports have in common.

Nobody has typed an export, and it may hold thousands of tags that are not watched. So a range or a unit that makes no
sense is left out and named in a notice, where a handwritten list would be refused.
"""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from connectors.files.report import Report, listed
from connectors.tag_lists.cells import tag_of
from connectors.tag_lists.sheet import Record, tidy
from monitor.tags import Tag

UNBOUNDED = 1e30  # Devices give the largest float, 3.4e38, where there is no limit.
OWN_FIELDS = ("asset", "role", "low", "high", "running", "tolerance", "priority")  # A user may add these columns.
Range = tuple[float | None, float | None]
NO_RANGE: Range = (None, None)


@dataclass
class Export:
    """Collects the tags of one export. `range_source` names, in the maker's words, where the ranges come from."""

    file: str
    maker: str
    range_source: str
    tags: list[Tag] = field(default_factory=list)
    device: str = ""  # It tells the tags from those of the same name in other exports.
    _omissions: dict[str, dict[str, None]] = field(default_factory=dict)

    def add(self, tag: Tag, limits: Range = NO_RANGE, record: Record | None = None, place: str = "") -> None:
        """Columns that the user has added to the `record`, such as a role, overrule what the maker says."""
        tag = replace(tag, description=tidy(tag.description), unit=tidy(tag.unit), low=limits[0], high=limits[1])
        if record and (cells := {own: record[own] for own in OWN_FIELDS if record.get(own)}):
            added = tag_of({"tag": tag.tag} | cells, place)
            tag = replace(tag, **{own: getattr(added, own) for own in cells})
        self.tags.append(tag)

    def range_of(self, name: str, low: object, high: object) -> Range:
        """A scale may run backwards, and one without a width was never set."""
        try:
            first, second = _limit(low), _limit(high)
        except ValueError:
            self.omit("These tags have no range, because theirs is no number", name)
            return NO_RANGE
        if any(re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", str(limit).strip()) for limit in (low, high)):
            self.omit("Check these tags' ranges, in which a comma before three digits is read as a decimal mark", name)
        if first is None or second is None:
            return first, second
        return NO_RANGE if first == second else (min(first, second), max(first, second))

    def omit(self, reason: str, name: str) -> None:
        self._omissions.setdefault(reason, {})[name] = None

    def explain(self, report: Report) -> None:
        ranged = sum(tag.low is not None or tag.high is not None for tag in self.tags)
        counts = f"Tags: {len(self.tags):,}, of which {ranged:,} with a range from {self.range_source}"
        omissions = "".join(f" {reason}: {listed(list(names))}." for reason, names in self._omissions.items())
        report.notice(f"tag export {self.file}", f"{self.file} is read as {self.maker}. {counts}.{omissions}")


def tell_devices_apart(exports: Sequence[Export]) -> None:
    """Put its device before each tag that another export describes otherwise, as when each PLC has a sheet."""
    meanings = Counter(tag.tag.casefold() for tag in {tag for export in exports for tag in export.tags})
    for export in (one for one in exports if one.device and len(exports) > 1):
        export.tags = [
            replace(tag, tag=f"{export.device}/{tag.tag}") if meanings[tag.tag.casefold()] > 1 else tag
            for tag in export.tags
        ]


def first_of(record: Record, *names: str) -> str:
    """Return the first filled cell of these columns, whose names differ between a maker's versions."""
    return next(filter(None, map(record.get, names)), "")


def _limit(cell: object) -> float | None:
    """Exports follow the computer's decimal mark, and do not group thousands.

    >>> [_limit(cell) for cell in ("150,000", "-0.5", 16, "", "3.4028235E+38")]
    [150.0, -0.5, 16.0, None, None]
    """
    if cell is None or (text := str(cell).strip()).lower() in ("", "-", "n/a", "null", "none"):
        return None
    number = float(text.replace(",", "."))
    return number if math.isfinite(number) and abs(number) < UNBOUNDED else None
