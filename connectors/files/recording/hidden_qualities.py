"""Watches a table for a column whose words go with zeros or gaps. That is a quality, whatever it is called."""

import shlex

import numpy as np

from connectors.files import words
from connectors.files.cells.notation import ANY_NUMBER
from connectors.files.cells.numbers import EMPTY, ON
from connectors.files.columns.layout import Layout
from connectors.files.columns.names import column_names
from connectors.files.recording.context import Context
from connectors.files.recording.labels import Labels
from connectors.files.report import listed, quoted
from connectors.files.table import Rows, Table
from monitor.arrays import Bools, Floats, Ints
from monitor.readings import MAX_SENSORS

MOST_WORDS = 20
DEAD_SHARE = 0.9  # Of a bad word's rows.
MOST_BAD = 0.25  # Of all rows, unless a word says that the others are good.
CHANCE = 0.01


class HiddenQualities:
    def __init__(self, table: Table, layout: Layout, labels: dict[int, Labels], context: Context) -> None:
        self._table, self._layout, self._labels, self._context = table, layout, labels, context
        self._names = column_names(table.names)
        # For each word: its rows, those of them without a reading, and those where that would be taken for one.
        self._counts = {
            column: np.zeros((3, MOST_WORDS), np.int64)
            for column in ([] if context.settings.good_quality else labels)
            if not words.is_named(self._names[column], words.CONTEXT_NAME)
        }
        self._is_analog = np.zeros(2 * MAX_SENSORS if self._counts else 0, bool)

    def add(self, rows: Rows, labels: dict[int, Ints]) -> None:
        self._counts = {
            one: own for one, own in self._counts.items() if one in labels and labels[one].max() < MOST_WORDS
        }
        if not self._counts:
            return
        values, sensors = rows.values, np.broadcast_to(rows.sensors, rows.values.shape)
        is_live = (np.abs(values) < ON) & (values != 0)
        # A switch is often 0, and its words say no more than that.
        self._is_analog[sensors[is_live & (values != 1)]] = True
        is_judged = self._is_analog[sensors]
        for column, counts in self._counts.items():
            own = self._places(column)
            kinds = _kinds(is_judged[:, own], is_live[:, own], values[:, own], is_sparse=not labels[column].all())
            counts += [np.bincount(labels[column][kind], minlength=MOST_WORDS) for kind in kinds]

    def _places(self, column: int) -> list[int] | slice:
        layout = self._layout
        owner = layout.spare[column]
        return slice(None) if owner is None or layout.alternatives else [layout.values.index(owner)]

    def prove(self) -> None:
        findings, table = self._context.findings, tuple(self._table.names)
        for column, counts in self._counts.items():
            found = self._labels[column].words
            is_known = column in self._layout.qualities.values()
            if column in self._layout.values and any(map(ANY_NUMBER.fullmatch, found)):
                continue  # A sensor.
            rows, dead, misread = counts[:, : len(found)]
            known = findings.bad_qualities.setdefault((table, column), set())
            bad = [word for word in _bad_words(found, rows, dead) if misread[found.index(word)] and word not in known]
            # A value has one quality, so a second column would put the first out of use.
            if bad and (is_known or self._layout.spare[column] is not None or not self._layout.qualities):
                known.update(bad)
                findings.news += 1
                if not is_known:
                    findings.roles.setdefault(table, {})[column] = "quality"
                name = self._names[column]
                said = f"{quoted(name)} is read as a quality, since {listed(bad)} goes with zeros or gaps"
                remedy = f"If those are readings, give --role {shlex.quote(f'{name}=ignore')}"
                self._context.notices.notice("hidden quality", f"{said}. {remedy}.")
                if self._layout.spare[column] is None:
                    return


def _kinds(is_judged: Bools, is_live: Bools, values: Floats, is_sparse: bool) -> tuple[Bools, Bools, Bools]:
    """A word in a column that `is_sparse`, in a row that is empty for several sensors, is just a note."""
    counts, is_zero, is_empty = np.asarray(is_judged.any(axis=1)), values == 0, values == EMPTY
    if is_sparse and is_judged.sum(axis=1).max() > 1:
        counts &= (is_judged & ~is_empty).any(axis=1)
    dead = counts & ~(is_judged & is_live).any(axis=1)
    return counts, dead, dead & (is_judged & (is_zero | is_empty)).any(axis=1)


def _bad_words(found: list[str], rows: Ints, dead: Ints) -> list[str]:
    may_be_bad = [bool(word) and not (words.GOOD.fullmatch(word) or words.AT_REST.fullmatch(word)) for word in found]
    is_bad = np.array(may_be_bad) & (rows > 0) & (dead >= DEAD_SHARE * rows)
    good = np.where(is_bad, 0, rows)
    if not is_bad.any() or 2 * good.max() <= good.sum():  # Most good readings have the same word.
        return []
    if rows[is_bad].sum() > MOST_BAD * rows.sum() and not words.GOOD.fullmatch(found[good.argmax()]):
        return []
    chance = dead[~is_bad].sum() / good.sum()
    return [word for word, bad, count in zip(found, is_bad, dead, strict=True) if bad and chance**count < CHANCE]
