"""The one loop that joins a source to the engine and the store. Live and replay differ only in the source."""

import logging
import sqlite3
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from threading import Event

from connectors.export import iso_time
from connectors.notify import stalls
from connectors.notify.courier import Send
from connectors.notify.notices import notices_of
from connectors.notify.outbox import Outbox
from connectors.notify.shelf import unshelved
from connectors.source import Source, Unreadable
from connectors.store.actions import VERDICTS, Action, mark_taken_in, read_actions
from connectors.store.checkpoint import save_state
from connectors.store.info import RunInfo, Status
from connectors.store.results import add_board, add_sensors, add_ticks, add_unreadable
from connectors.store.retention import Retention
from connectors.store.writer import RunWriter
from monitor.engine import Engine
from monitor.matrix import MatrixEngine
from monitor.readings import BEGINNING, END, Batch, Readings
from monitor.results import Tick
from pairwatch.judging import hear
from pairwatch.pace import Pace
from pairwatch.sizing import Pursuit

COMMIT_SECONDS = 0.5
WORK_PER_COMMIT = 10

Observer = Callable[[RunInfo, Sequence[Tick]], None]

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Controls:
    """The loop ends when `stop` is set. `observers` are told of every commit, and `receivers` of incidents.

    An `outbox` that is given takes the receivers' place, and is left open after an error.
    """

    stop: Event = field(default_factory=Event)
    observers: Sequence[Observer] = ()
    pace: Pace | None = None
    receivers: Mapping[str, Send] = field(default_factory=dict)
    retention: Retention | None = None
    outbox: Outbox | None = None


class Loop:
    def __init__(
        self, source: Source, engine: Engine | MatrixEngine, store: RunWriter, info: RunInfo, controls: Controls
    ) -> None:
        self._source, self._engine, self._store, self._info = source, engine, store, info
        self._controls, self._stop = controls, controls.stop
        self._outbox = controls.outbox or Outbox(controls.receivers)
        self._pursuit = Pursuit()
        self._ticks: list[Tick] = []
        self._changed = True  # A resume may have changed the state.
        self._clock = BEGINNING
        self._taken_in: list[tuple[int, int]] = []
        self._commit_at = self._tick_seconds = 0.0

    def run(self) -> None:
        self._info.started = time.time()
        try:
            if self._info.ticks:  # Verdicts may have been given while the run was stopped.
                self._commit("running")
            for batch in self._source.batches():
                self._process(batch)
                if self._stop.is_set():
                    break
            else:
                self._process(Batch(Readings.none(), END))
            status: Status = "stopped" if self._stop.is_set() else "finished"
            self._commit("running", is_last=True)
            self._outbox.close()
            self._commit(status)
            if self._info.undelivered:
                log.warning("%d notifications were not delivered. They stay in the outbox.", self._info.undelivered)
        except Exception as error:
            with suppress(sqlite3.Error):
                self._store.fail(str(error))
            raise

    def _process(self, batch: Batch) -> None:
        self._engine.add(batch)
        if batch.readings:
            self._changed, self._info.heard_at = True, time.time()
        if self._clock < batch.clock < END and not self._info.rows:  # It takes some readings to make the first row.
            self._clock, self._info.advanced_at = batch.clock, self._info.heard_at
        started = time.perf_counter()
        for tick in self._engine.ticks():
            self._tick_seconds += time.perf_counter() - started
            self._note_turn(tick)
            self._ticks.append(tick)
            if batch.readings:  # To work through a backlog is no silence.
                self._info.heard_at = time.time()
            self._commit_if_due()
            if self._controls.pace:
                self._controls.pace.wait_for(tick.time, self._commit_if_due)
            if self._stop.is_set():
                return
            started = time.perf_counter()
        self._commit_if_due()

    def _note_turn(self, tick: Tick) -> None:
        newest = self._ticks[-1].time if self._ticks else self._info.newest
        if newest is not None and tick.time <= newest:
            change = self._info.note_change("time", iso_time(newest), iso_time(tick.time))
            change.ticks += len(self._ticks)
            log.warning("The stream's time has gone back from %s to %s. Going on there.", change.before, change.after)

    def _commit_if_due(self) -> None:
        if time.monotonic() >= self._commit_at:
            self._commit("running")

    def _commit(self, status: Status, is_last: bool = False) -> None:
        started = time.monotonic()
        info, ticks, facts, unreadable = self._info, self._ticks, self._engine.facts(), self._source.take_unreadable()
        info.count(facts, ticks, len(unreadable))
        info.status, info.error, info.position, info.lag = status, None, self._source.position(), self._source.lag()
        info.is_falling_behind = self._pursuit.is_losing(info, started)
        if ticks:
            info.tick_seconds = self._tick_seconds / len(ticks)
        # A replay that has given nothing must not replace an earlier run.
        if info.live or info.ticks:
            self._checkpoint(facts.sensors, unreadable, is_last)
        self._ticks, self._tick_seconds = [], 0.0
        for observe in self._controls.observers:
            observe(info, ticks)
        # A large plant's state is slow to write, so it is written less often.
        self._commit_at = started + max(COMMIT_SECONDS, WORK_PER_COMMIT * (time.monotonic() - started))

    def _checkpoint(self, sensors: list[str], unreadable: list[Unreadable], is_last: bool) -> None:
        """The source and the receivers hear only of what is safely stored."""
        info, notices = self._info, notices_of(self._ticks)
        if info.live and info.status == "running" and self._outbox.targets:
            info.updated = time.time()
            notices += stalls.review(info, info.updated)
        with self._store.transaction(info) as database:
            if self._controls.retention:
                self._controls.retention.apply(database, info.tick_period)
            add_sensors(database, sensors, self._ticks)
            add_ticks(database, self._ticks)
            add_board(database, self._engine.bandit.board)
            add_unreadable(database, unreadable)
            mark_taken_in(database, self._taken_in)
            self._outbox.write(database, info, unshelved(database, info, notices, time.time_ns()), is_last)
            if self._changed or self._ticks:
                save_state(database, self._engine.state())
        self._changed = False
        self._source.committed()
        self._outbox.dispatch(database)
        self._take_in(read_actions(database, "tick IS NULL"))

    def _take_in(self, actions: list[Action]) -> None:
        """Between two ticks. That is recorded with the state that it leads to, so a crash cannot part the two."""
        self._taken_in = [(self._engine.next_tick, action.id) for action in actions]
        for action in actions:
            if action.deed in VERDICTS and isinstance(self._engine, Engine):
                hear(self._engine, self._store.folder, action)
                self._changed = True
