"""Delivers letters to one receiver, in order, on a thread of its own."""

import logging
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from queue import SimpleQueue
from threading import Event, Thread

FIRST_RETRY_SECONDS, LONGEST_RETRY_SECONDS = 0.5, 60.0
MOST_REJECTIONS = 5

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Letter:
    """`number` is its row in the outbox, and `key` the same on every attempt."""

    number: int
    key: str
    body: bytes


Send = Callable[[Letter], None]


class RejectedError(Exception):
    """The receiver works, but will not take this letter."""


class Dispatcher:
    """`accepted` and `finished` are the numbers of the last such letters. A rejected one is finished, not delivered."""

    def __init__(self, target: str, send: Send) -> None:
        self._target, self._send = target, send
        self._letters: SimpleQueue[Letter | None] = SimpleQueue()
        self._delivered: deque[int] = deque()
        self._closed = Event()
        self.accepted = self.finished = 0
        Thread(target=self._work, name=f"notify-{target}", daemon=True).start()

    def accept(self, letter: Letter) -> None:
        self.accepted = letter.number
        self._letters.put(letter)

    def take_delivered(self) -> list[int]:
        return [self._delivered.popleft() for _ in range(len(self._delivered))]

    def close(self, deadline: float) -> None:
        """Deliver what can be delivered until `deadline` on the monotonic clock."""
        while self.finished < self.accepted and time.monotonic() < deadline:
            time.sleep(0.02)
        self._closed.set()
        self._letters.put(None)

    def _work(self) -> None:
        while (letter := self._letters.get()) is not None:
            self._deliver(letter)
            self.finished = letter.number

    def _deliver(self, letter: Letter) -> None:
        pause, rejections = FIRST_RETRY_SECONDS, 0
        while not self._closed.is_set():
            try:
                self._send(letter)
                self._delivered.append(letter.number)
                return
            except Exception as error:
                rejections += isinstance(error, RejectedError)
                if rejections == MOST_REJECTIONS:
                    log.warning("The %s rejects %s (%s). It waits for the next start.", self._target, letter.key, error)
                    return
                if pause in (FIRST_RETRY_SECONDS, LONGEST_RETRY_SECONDS):
                    log.warning("The %s did not take %s (%s). It will be tried again.", self._target, letter.key, error)
            self._closed.wait(pause)
            pause = min(2 * pause, LONGEST_RETRY_SECONDS)
