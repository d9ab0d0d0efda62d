"""Reviews one table's layout by all of its rows."""

import re
from collections import Counter

from connectors.files.cells.units import is_unit
from connectors.files.columns.sample import Sample
from connectors.files.kinds import is_value
from connectors.files.names import printable, unique
from connectors.files.recording.contents import Contents
from connectors.files.recording.intake import Intake
from connectors.files.recording.other_rows import Section
from connectors.files.recording.values import Read
from connectors.files.report import listed
from connectors.files.review.labels import find_labels
from connectors.files.review.order import OrderReview
from connectors.files.review.qualities import QualityReview
from connectors.files.review.tags import HEADINGS, TagReview

_LABEL = re.compile(r"^#+\s*|^[^:=]{1,20}[:=]\s+")  # What stands before the name in "Tag: TT101".


class TableReview:
    """`samples` are those of the columns that it may take for tags or qualities."""

    def __init__(self, intake: Intake, samples: list[Sample], contents: Contents) -> None:
        self._intake, self._plan = intake, contents.plan
        self.labels = find_labels(samples, intake.layout)
        self._tags = TagReview(intake, self.labels, self._plan)
        self._qualities = QualityReview(intake, self.labels, self._plan)
        self._order = OrderReview(intake, contents)

    def add(self, read: Read) -> None:
        labels = {column: ids for column, own in self.labels.items() if (ids := own.of(read.block)) is not None}
        self.labels = {column: self.labels[column] for column in labels}
        self._order.add(read)
        self._qualities.add(read.rows, labels)
        labels = {column: ids for column, ids in labels.items() if self.labels[column].sample.role != "quality"}
        if len(self._intake.other_rows.sections) > 1:
            labels[HEADINGS] = self._intake.other_rows.sections_of(read.block)
        self._tags.add(read.rows, labels)

    def finish(self) -> None:
        """Make one correction at most, since the next check would judge rows that are known to be misread."""
        self._tags.judge()
        if not (self._tags.headings_divide and self._correct_titles()) and not self._qualities.correct():
            if not self._plan.is_revised:
                self._tags.check()
            self._order.correct()

    def _correct_titles(self) -> bool:
        """Blocks of one title are one sensor, unless they still divide the rows when they are read like that."""
        layout, sections = self._intake.layout, [one for one in self._intake.other_rows.sections if one.has_rows]
        names = unique(_titles(sections)) if layout.titles else _titles(sections)
        if (titles := dict(zip((one.line for one in sections), names, strict=True))) != layout.titles:
            self._plan.titles[layout.place] = titles
            found = (
                f"Headings divide {self._intake.table.file} into separate series, so each block has sensors of its own"
            )
            self._plan.revise(
                "blocks", f"{found}: {listed(list(dict.fromkeys(names)))}. If not, give --tag-column none."
            )
        return titles != layout.titles


def _titles(sections: list[Section]) -> list[str]:
    """Return what each heading says that the fewest others do."""
    depth = len(sections[-1].titles)  # The first has the file's own titles above it.
    rows = [sections[0].titles[-depth:] if depth else [], *(section.titles for section in sections[1:])]
    texts = [[cell for cells in own for cell in cells if cell and not is_value(cell)] for own in rows]
    counts = Counter(cell for own in texts for cell in set(own))
    rare = [[cell for cell in own if counts[cell] < len(texts)] for own in texts]
    names = [min(own, key=lambda cell: (is_unit(cell), counts[cell]), default="") for own in rare]
    return [printable(_LABEL.sub("", name)) or f"block {number}" for number, name in enumerate(names, 1)]
