"""Watches a table for sensors that would merge, because only a column of labels or a heading tells them apart."""

import shlex
from collections import Counter

import numpy as np

from connectors.files import words
from connectors.files.cells.notation import ANY_NUMBER
from connectors.files.plan import Column, Plan
from connectors.files.recording.intake import Intake
from connectors.files.refusals import GuessedWrongError, UndecidedError
from connectors.files.report import quoted
from connectors.files.review.labels import Labels
from connectors.files.review.series import Verdict, judge, leaps
from connectors.files.table import Rows
from monitor.arrays import Floats, Ints
from monitor.errors import InputError

HEADINGS = -1  # In place of a column, this stands for the heading that a row is under.
STRETCH_ROWS, JUDGED_COLUMNS, JUDGED_WORDS = 20_000, 12, 50
MOST_UNLABELLED = 0.1
Part = tuple[Rows, dict[int, Ints]]


class TagReview:
    """Judges a stretch of rows at a time, together with the first stretch where it goes back to its times."""

    def __init__(self, intake: Intake, labels: dict[int, Labels], plan: Plan) -> None:
        self._intake, self._labels, self._plan = intake, labels, plan
        self._first, self._waiting = list[Part](), list[Part]()
        self._doubts, self._stretches, self._rows = Counter[int](), 0, 0
        self.headings_divide = False

    def add(self, rows: Rows, labels: dict[int, Ints]) -> None:
        if self._plan.settings.tag_column != "none" and (labels or not self._first):
            self._waiting.append((rows, labels))
            self._rows += len(rows.times) * max(rows.values.shape[1] // JUDGED_COLUMNS, 1)
            if self._rows >= STRETCH_ROWS:
                self.judge()

    def judge(self) -> None:
        parts, first, self._waiting, self._rows = self._waiting, self._first, [], 0
        self._first = first or parts
        if not (parts and parts[-1][1]):
            return
        if first and _times(first).min() < _times(parts).max() and _times(parts).min() < _times(first).max():
            parts = first + parts
        # Rows above the first heading have none of its labels.
        labels = {
            column: np.concatenate([own.get(column, np.zeros(len(rows.times), int)) for rows, own in parts])
            for column in parts[-1][1]
        }
        stretch = _joined([rows for rows, _ in parts])
        verdicts = {column: self._verdict(column, own, *stretch) for column, own in labels.items()}
        self.headings_divide |= verdicts.pop(HEADINGS, None) is Verdict.SEVERAL
        self._stretches += 1
        self._doubts.update(column for column, verdict in verdicts.items() if verdict is Verdict.DOUBT)
        if several := [column for column, verdict in verdicts.items() if verdict is Verdict.SEVERAL]:
            # The finest leaves the least to find in another reading.
            self._correct(max(several, key=lambda one: (len(np.unique(labels[one])), not _is_usual(self._labels[one]))))

    def _verdict(self, column: int, labels: Ints, times: Ints, owners: Ints, values: Floats) -> Verdict:
        if column == HEADINGS:
            is_usual, is_named = False, all(section.titles for section in self._intake.other_rows.sections[:2])
        elif (labels == 0).mean() > MOST_UNLABELLED or _has_readings(own := self._labels[column]):
            return Verdict.ONE
        else:
            is_usual, is_named = _is_usual(own), not (_is_usual(own) or own.has_codes)
        if is_named and values.shape[1] == 1 and leaps(owners, labels, values[:, 0]):
            return Verdict.SEVERAL
        return judge(times, owners, labels, values, is_usual)

    def _correct(self, column: int) -> None:
        table, name = self._intake.table, self._labels[column].name
        if not self._intake.layout.clock:
            raise InputError(
                f"{table.file}: {quoted(name)} tells several sensors apart, but there are no times to line them up by. "
                "Export it with times, or name them with --time-column. If they are one sensor, give --tag-column none."
            )
        planned = Column(name, "tag", "It divides the rows into separate series.")
        self._plan.reviewed.setdefault(tuple(table.names), {})[column] = planned
        found = f"{quoted(name)} divides the rows into separate series, so it is read as naming sensors"
        self._plan.revise(f"tag {quoted(name)}", f"{found}. If it does not, give --tag-column none.")
        raise GuessedWrongError

    def check(self) -> None:
        """Ask the user about a column that half of the stretches have left in doubt."""
        doubted = [column for column, count in self._doubts.most_common() if 2 * count >= self._stretches]
        if doubted and (layout := self._intake.layout).clock:
            name = self._labels[doubted[0]].name
            naming = f"--role {shlex.quote(f'{name}=tag')}" if layout.tags else f"--tag-column {shlex.quote(name)}"
            raise UndecidedError(
                f"{self._intake.table.file}: the rows take turns by {quoted(name)}, which may name different sensors. "
                f"If it does, give {naming}. If not, give --role {shlex.quote(f'{name}=ignore')}."
            )


def _has_readings(labels: Labels) -> bool:
    some = list(labels.words)[1 : JUDGED_WORDS + 1]
    readings = sum(bool(words.is_state(word) or (not labels.has_codes and ANY_NUMBER.fullmatch(word))) for word in some)
    return 2 * readings > len(some)


def _is_usual(labels: Labels) -> bool:
    """Return whether a table with one series of each sensor would have such a column, which may also be a sensor."""
    if labels.has_codes and not labels.sample.is_named(words.KEY_NAME):
        return True
    return labels.sample.is_named(*words.USUAL_NAMES) or any(map(words.GOOD.fullmatch, list(labels.words)[:20]))


def _times(parts: list[Part]) -> Ints:
    return np.concatenate([rows.times for rows, _ in parts])


def _joined(parts: list[Rows]) -> tuple[Ints, Ints, Floats]:
    """Return the times, each row's first sensor, and the values of the first columns that have numbers."""
    columns = np.flatnonzero(np.any([np.isfinite(rows.values).any(axis=0) for rows in parts], axis=0))[:JUDGED_COLUMNS]
    arrays = ((rows.times, rows.owners, rows.values[:, columns]) for rows in parts)
    times, owners, values = map(np.concatenate, zip(*arrays, strict=True))
    return times, owners, values
