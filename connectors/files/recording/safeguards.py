"""Checks one table's layout against all of its rows, where that was chosen by the first few and by names."""

from connectors.files.columns.layout import Layout
from connectors.files.recording.context import Context
from connectors.files.recording.findings import Place
from connectors.files.recording.headings import Headings
from connectors.files.recording.hidden_qualities import HiddenQualities
from connectors.files.recording.hidden_tags import HEADINGS, HiddenTags
from connectors.files.recording.labels import Labels
from connectors.files.report import listed
from connectors.files.table import Block, Rows, Table


class Safeguards:
    def __init__(self, table: Table, layout: Layout, headings: Headings, place: Place, context: Context) -> None:
        self._table, self._headings, self._place, self._context = table, headings, place, context
        self._labels = {column: Labels(column, column in layout.codes) for column in layout.spare}
        may_name = {column: own for column, own in self._labels.items() if column not in layout.qualities.values()}
        self._may_name = {HEADINGS, *may_name}
        self._tags = HiddenTags(table, may_name, layout.clock is not None, context)
        self._qualities = HiddenQualities(table, layout, dict(self._labels), context)

    def add(self, block: Block, rows: Rows) -> None:
        labels = {column: ids for column, own in self._labels.items() if (ids := own.of(block)) is not None}
        self._labels = {column: self._labels[column] for column in labels}
        self._qualities.add(rows, labels)
        if len(self._headings.sections) > 1:
            labels[HEADINGS] = self._headings.of(block)
            self._tags.has_titles = all(section.titles for section in self._headings.sections[:2])
        self._tags.add(rows, {column: ids for column, ids in labels.items() if column in self._may_name})

    def settle(self) -> None:
        findings = self._context.findings
        self._tags.flush()
        if self._tags.headings_divide:
            # Blocks of one title are one sensor, unless they still divide.
            titles = self._headings.titles(are_unique=self._place in findings.titles)
            if titles != findings.titles.get(self._place):
                findings.titles[self._place] = titles
                findings.news += 1
                found = f"Headings divide {self._table.file} into separate series, so each block has sensors of its own"
                names = listed(list(dict.fromkeys(titles.values())))
                self._context.notices.notice("blocks", f"{found}: {names}. If not, give --tag-column none.")
                return
        self._qualities.prove()
        if not findings.news:
            self._tags.check()
