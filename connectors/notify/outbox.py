"""A letter is stored with the tick that caused it, sent after that commit, and deleted once it has arrived."""

import sqlite3
import time
from collections.abc import Mapping, Sequence

import msgspec

from connectors.notify.digest import Digest
from connectors.notify.dispatcher import Dispatcher, Letter, Send
from connectors.notify.notices import Notice, as_json
from connectors.store.info import RunInfo

PARTING_SECONDS = 5.0


class Outbox:
    """`receivers` get every opening and closing as JSON, and `people` what the `digest` makes of them."""

    def __init__(
        self, receivers: Mapping[str, Send], people: Mapping[str, Send] | None = None, digest: Digest | None = None
    ) -> None:
        self._receivers, self._people, self._digest = receivers, people or {}, digest
        self.targets = {**receivers, **self._people}
        self._dispatchers: dict[str, Dispatcher] = {}

    def letters(self, info: RunInfo, notices: Sequence[Notice], is_last: bool = False) -> list[tuple[str, str, bytes]]:
        """The target, key and body of each."""
        events = [notice for notice in notices if notice.event != "changed"]
        found = [(target, one.key(info), as_json(info, one)) for target in self._receivers for one in events]
        if self._digest and self._people:
            messages = self._digest.messages(info, notices, time.time(), is_last)
            found += [(target, key, msgspec.json.encode(one)) for target in self._people for key, one in messages]
        return found

    def write(self, database: sqlite3.Connection, info: RunInfo, notices: Sequence[Notice], is_last: bool) -> None:
        """Inside the transaction that stores their cause."""
        for dispatcher in self._dispatchers.values():
            database.executemany("DELETE FROM outbox WHERE id = ?", zip(dispatcher.take_delivered()))
        database.executemany("INSERT INTO outbox VALUES (NULL, ?, ?, ?)", self.letters(info, notices, is_last))
        (info.undelivered,) = database.execute("SELECT count(*) FROM outbox").fetchone()

    def dispatch(self, database: sqlite3.Connection) -> None:
        """After that transaction. It also picks up what an earlier process left."""
        for target in self.targets:
            waiting = "SELECT id, key, body FROM outbox WHERE target = ? AND id > ? ORDER BY id"
            for row in database.execute(waiting, (target, self._dispatcher(target).accepted)):
                self._dispatcher(target).accept(Letter(*row))

    def send_unstored(self, info: RunInfo, notices: Sequence[Notice]) -> None:
        """As a last word, when the run cannot be written."""
        for target, key, body in self.letters(info, notices):
            self._dispatcher(target).accept(Letter(self._dispatcher(target).accepted + 1, key, body))

    def close(self) -> None:
        """Give the receivers a last moment."""
        deadline = time.monotonic() + PARTING_SECONDS
        for dispatcher in self._dispatchers.values():
            dispatcher.close(deadline)

    def _dispatcher(self, target: str) -> Dispatcher:
        if target not in self._dispatchers:
            self._dispatchers[target] = Dispatcher(target, self.targets[target])
        return self._dispatchers[target]
