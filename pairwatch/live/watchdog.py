"""Tells the receivers of the trouble that the loop cannot: a broker that is away at the start, and an error's exit."""

import logging
import sqlite3
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Self

from connectors.notify import stalls
from connectors.notify.notices import Notice
from connectors.notify.outbox import Outbox
from connectors.store.info import LEAST_STALL_SECONDS, RunInfo
from connectors.store.writer import RunWriter
from monitor.errors import InputError, ServiceError

log = logging.getLogger(__name__)


class Watchdog:
    """`info` is the run's once it has been resumed, and until then what a new run would have."""

    def __init__(self, store: RunWriter, outbox: Outbox, info: RunInfo) -> None:
        self._store, self._outbox, self._started = store, outbox, time.time()
        self.info = info

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        if isinstance(error, Exception) and self._outbox.targets:
            words = str(error) if isinstance(error, InputError | ServiceError) else f"{type(error).__name__}."
            is_stored = self._tell(lambda info: stalls.fail(info, words, time.time()))
            self._outbox.close()
            if is_stored:
                self._tell(lambda _: [])  # Strikes off what has been delivered.

    def cannot_connect(self, error: Exception) -> None:
        is_long = time.time() - self._started > (self.info.stall or LEAST_STALL_SECONDS)
        if is_long and self._outbox.targets:
            self._tell(lambda info: [] if info.stalls else stalls.begin(info, str(error), time.time()))

    def _tell(self, news: Callable[[RunInfo], list[Notice]]) -> bool:
        """Nothing else of the stored run changes. Return whether the news could be stored."""
        with suppress(InputError, ServiceError, sqlite3.Error):
            with self._store.amendment(self.info) as (database, stored):
                self._outbox.write(database, stored, news(stored), is_last=True)
            self.info.stalls, self.info.stalls_so_far, self.info.told = stored.stalls, stored.stalls_so_far, stored.told
            self._outbox.dispatch(database)
            return True
        self._outbox.send_unstored(self.info, news(self.info))
        return False
