"""Watches a table for sensors that would merge: those that only a spare column, or a heading, tells apart."""

import shlex
from collections import Counter
from typing import NamedTuple

import numpy as np

from connectors.files import words
from connectors.files.columns.names import column_names
from connectors.files.columns.series import Verdict, judge, leaps
from connectors.files.guesses import GuessedWrongError, UndecidedError
from connectors.files.recording.context import Context
from connectors.files.recording.labels import Labels
from connectors.files.report import quoted
from connectors.files.table import Rows, Table
from monitor.arrays import Floats, Ints
from monitor.errors import InputError

HEADINGS = -1  # In place of a column: the heading that a row stands under.
STRETCH_ROWS, JUDGED_COLUMNS = 20_000, 12
MOST_UNLABELLED = 0.1


class _Stretch(NamedTuple):
    times: Ints
    owners: Ints
    values: Floats
    labels: dict[int, Ints]


class HiddenTags:
    """Rows are judged a stretch at a time, beside the first stretch where they go back to its times."""

    def __init__(self, table: Table, labels: dict[int, Labels], has_times: bool, context: Context) -> None:
        self._table, self._labels, self._has_times, self._context = table, labels, has_times, context
        self._names = column_names(table.names)
        self._first: list[_Stretch] = []
        self._waiting: list[_Stretch] = []
        self._waiting_rows = 0
        self._doubts, self._stretches = Counter[int](), 0
        self.has_titles = self.headings_divide = False

    def add(self, rows: Rows, labels: dict[int, Ints]) -> None:
        if self._context.settings.tag_column == "none" or (self._first and not labels):
            return
        owners = rows.sensors[:, 0] if rows.is_long else np.broadcast_to(rows.sensors[0], len(rows.times))
        self._waiting.append(_Stretch(rows.times, owners, rows.values, labels))
        self._waiting_rows += len(rows.times)
        if self._waiting_rows * max(rows.values.shape[1] // JUDGED_COLUMNS, 1) >= STRETCH_ROWS:
            self.flush()

    def flush(self) -> None:
        parts, self._waiting, self._waiting_rows = self._waiting, [], 0
        if not parts:
            return
        first, self._first = self._first, self._first or parts
        if not parts[-1].labels:
            return
        stretch = _joined(first + parts if first and _overlap(first, parts) else parts)
        verdicts = {
            column: self._verdict(column, stretch)
            for column, labels in stretch.labels.items()
            if column == HEADINGS or self._may_name(column, labels)
        }
        self._stretches += 1
        self._doubts.update(column for column, verdict in verdicts.items() if verdict is Verdict.DOUBT)
        several = [column for column, verdict in verdicts.items() if verdict is Verdict.SEVERAL]
        if columns := [column for column in several if column != HEADINGS]:
            # The finest leaves the least to find in another reading.
            self._prove(max(columns, key=lambda one: (len(np.unique(stretch.labels[one])), not self._is_usual(one))))
        self.headings_divide |= HEADINGS in several

    def _verdict(self, column: int, stretch: _Stretch) -> Verdict:
        labels, values, is_usual = stretch.labels[column], stretch.values, self._is_usual(column)
        is_named = self.has_titles if column == HEADINGS else not (is_usual or self._labels[column].has_codes)
        if is_named and values.shape[1] == 1 and leaps(stretch.owners, labels, values[:, 0]):
            return Verdict.SEVERAL
        return judge(stretch.times, stretch.owners, labels, values, is_usual)

    def _may_name(self, column: int, labels: Ints) -> bool:
        is_full = (labels == 0).mean() <= MOST_UNLABELLED
        return column in self._labels and bool(is_full) and not self._labels[column].has_readings

    def _is_usual(self, column: int) -> bool:
        if column == HEADINGS:
            return False
        name, labels = self._names[column], self._labels[column]
        if labels.has_codes and not words.is_named(name, words.KEY_NAME):  # As likely a sensor.
            return True
        return words.is_usual(name) or any(map(words.GOOD.fullmatch, labels.words[:20]))

    def _prove(self, column: int) -> None:
        name = quoted(self._names[column])
        if not self._has_times:
            raise InputError(
                f"{self._table.file}: {name} tells several sensors apart, but there are no times to line them up by. "
                "Export it with times, or name them with --time-column. If they are one sensor, give --tag-column none."
            )
        self._context.findings.roles.setdefault(tuple(self._table.names), {})[column] = "tag"
        found = f"{name} divides the rows into separate series, so it is read as naming sensors"
        self._context.notices.notice(f"tag {name}", f"{found}. If it does not, give --tag-column none.")
        raise GuessedWrongError

    def check(self) -> None:
        """One odd stretch of many leaves no doubt."""
        doubted = [one for one, count in self._doubts.most_common() if one != HEADINGS and 2 * count >= self._stretches]
        if doubted and self._has_times:
            name = self._names[doubted[0]]
            is_second = self._context.report.facts.get("layout") == ["long"]
            naming = f"--role {shlex.quote(f'{name}=tag')}" if is_second else f"--tag-column {shlex.quote(name)}"
            raise UndecidedError(
                f"{self._table.file}: the rows take turns by {quoted(name)}, which may name different sensors. "
                f"If it does, give {naming}. If not, give --role {shlex.quote(f'{name}=ignore')}."
            )


def _overlap(parts: list[_Stretch], others: list[_Stretch]) -> bool:
    one, other = (np.concatenate([part.times for part in own]) for own in (parts, others))
    return bool(one.min() < other.max() and other.min() < one.max())


def _joined(parts: list[_Stretch]) -> _Stretch:
    """With the first columns that have numbers. Rows above the first heading have none of its labels."""
    columns = np.flatnonzero(np.any([np.isfinite(part.values).any(axis=0) for part in parts], axis=0))[:JUDGED_COLUMNS]
    arrays = zip(*((part.times, part.owners, part.values[:, columns]) for part in parts), strict=True)
    times, owners, values = map(np.concatenate, arrays)
    labels = {
        column: np.concatenate([part.labels.get(column, np.zeros(len(part.times), int)) for part in parts])
        for column in parts[-1].labels
    }
    return _Stretch(times, owners, values, labels)
