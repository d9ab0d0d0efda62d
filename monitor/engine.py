"""Readings in, ticks out."""

from collections.abc import Iterator, Mapping

import numpy as np

from monitor.alignment.aligner import Aligner
from monitor.alignment.rows import Rows
from monitor.arrays import Floats, extended
from monitor.bandit import Bandit
from monitor.incidents.watcher import Context, Watcher
from monitor.measures import MEASURES, differences, reward_threshold
from monitor.options import Options
from monitor.pairs import pair_count, sensors_of
from monitor.readings import Batch
from monitor.results import Facts, Tick
from monitor.state import Stateful


class Engine(Stateful):
    """Tick `k` covers rows `[k * step, k * step + window)`. A tick that no reading reaches is skipped."""

    saved = ("aligner", "bandit", "watcher", "window", "next_tick")

    def __init__(self, options: Options, units: Mapping[str, str] | None = None) -> None:
        self._options, self._units = options, units or {}
        measure = MEASURES[options.measure]
        self._score = (options.as_recorded and measure.score_every_row) or measure.score
        self._threshold = reward_threshold(options.measure, options.threshold)
        self.aligner = Aligner(options)
        self.bandit = Bandit(options)
        self.watcher = Watcher(options)
        self.window: Floats = np.empty((0, options.window))
        self.next_tick = 0

    def add(self, batch: Batch) -> None:
        self.aligner.add(batch)

    def ticks(self) -> Iterator[Tick]:
        """The ticks that are now complete. The state may be saved between any two."""
        window, step = self._options.window, self._options.step
        while True:
            with_data = self.aligner.next_row_with_data(self.next_tick * step)
            number = max(self.next_tick, -((window - 1 - with_data) // step))
            last = number * step + window - 1
            if not self.aligner.is_closed(last):
                if self.aligner.turn_at is None:
                    return
                if self.aligner.turn():
                    self.watcher.skip(window)
                continue
            rows = self._slide_window_to(last)
            self.next_tick = number + 1
            if len(self.window) > 1:
                yield self._tick(number, rows)

    def _slide_window_to(self, last: int) -> Rows:
        window, step = self._options.window, self._options.step
        rows = self.aligner.take(max(self.aligner.next_row, last + 1 - max(window, step)), last)
        kept = extended(self.window, len(rows.values), np.nan)[:, len(rows) :]
        self.window = np.concatenate([kept, rows.values[:, -window:]], axis=1)
        return rows

    def _tick(self, number: int, rows: Rows) -> Tick:
        self.bandit.grow(pair_count(len(self.window)))
        arms = self.bandit.choose(number)
        window = differences(self.window) if self._options.difference else self.window
        played = self.bandit.learn(number, arms, self._score(window, *sensors_of(arms)), self._threshold)
        grid = self.aligner.grid
        assert grid is not None
        times = grid.time_of(rows.first) + np.arange(len(rows)) * grid.period
        news = self.watcher.watch(rows, times, self.context(grid.period))
        return Tick(number, int(times[-1]), played, rows, news.incidents, news.traces)

    def context(self, period: int) -> Context:
        return Context(self.aligner.roster.names, self._units, period, self.bandit.board.scores, self._threshold)

    def facts(self) -> Facts:
        aligner = self.aligner
        return Facts(
            sensors=aligner.roster.names,
            heard=len(aligner.roster.ids),
            rows=aligner.rows,
            origin=aligner.origin,
            period=aligner.period,
            measure=self._options.measure,
            threshold=self._threshold,
            oldest_age=self.bandit.board.oldest_age(self.next_tick - 1),
            late=aligner.late,
            bad=aligner.bad,
            coverage=self.watcher.coverage(aligner.roster.names),
        )
