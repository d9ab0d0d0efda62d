"""Watches a table for sensors that would merge: those that only a spare column, or a heading, tells apart."""

import shlex
from collections import Counter
from typing import NamedTuple

import numpy as np

from connectors.files import words
from connectors.files.cells.numbers import OFF, ON
from connectors.files.columns.names import column_names
from connectors.files.columns.series import Verdict, judge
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
        self._first: _Stretch | None = None
        self._waiting: list[_Stretch] = []
        self._waiting_rows = 0
        self._doubts, self._stretches = Counter[int](), 0
        self.headings_divide = False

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
        is_first, first = self._first is None, self._first or _joined(parts, STRETCH_ROWS)
        self._first = first
        if not any(part.labels for part in parts):
            return
        stretch = _joined(parts)
        if not is_first and stretch.times.min() < first.times.max() and stretch.times.max() > first.times.min():
            stretch = _joined([first, stretch])
        verdicts = self._judged(stretch)
        self._stretches += 1
        self._doubts.update(column for column, verdict in verdicts.items() if verdict is Verdict.DOUBT)
        several = [column for column, verdict in verdicts.items() if verdict is Verdict.SEVERAL]
        if columns := [column for column in several if column != HEADINGS]:
            # The finest leaves the least to find in another reading.
            self._prove(max(columns, key=lambda one: (len(np.unique(stretch.labels[one])), not self._is_usual(one))))
        self.headings_divide |= HEADINGS in several

    def _judged(self, stretch: _Stretch) -> dict[int, Verdict]:
        values = stretch.values[:, np.isfinite(stretch.values).any(axis=0)][:, :JUDGED_COLUMNS]
        values = np.where(values == ON, 2, np.where(values == OFF, 1, np.where(np.isinf(values), np.nan, values)))
        return {
            column: judge(stretch.times, stretch.owners, labels, values, self._is_usual(column))
            for column, labels in stretch.labels.items()
            if column == HEADINGS or self._may_name(column, labels)
        }

    def _may_name(self, column: int, labels: Ints) -> bool:
        is_full = (labels == 0).mean() <= MOST_UNLABELLED
        return column in self._labels and bool(is_full) and not self._labels[column].has_readings

    def _is_usual(self, column: int) -> bool:
        if column == HEADINGS:
            return False
        is_named = any(words.is_named(self._names[column], kind) for kind in (words.CONTEXT_NAME, words.CONDITION_NAME))
        return is_named or any(map(words.GOOD.fullmatch, self._labels[column].words[:20]))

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


def _joined(parts: list[_Stretch], most: int | None = None) -> _Stretch:
    """Rows from before the first heading have none of its labels."""
    times, owners, values = (np.concatenate([part[field][:most] for part in parts])[:most] for field in range(3))
    labels = {
        column: np.concatenate([part.labels.get(column, np.zeros(len(part.times), int)) for part in parts])[:most]
        for column in parts[-1].labels
    }
    return _Stretch(times, owners, values, labels)
