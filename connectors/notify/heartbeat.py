"""A dead monitor cannot say so. So a healthy one keeps calling a URL, and whoever serves that notices the silence."""

import copy
import http.client
import logging
import time
import urllib.request
from threading import Event, Thread
from typing import Self

from connectors.notify.webhook import call
from connectors.store.info import LEAST_STALL_SECONDS, RunInfo

EVERY_SECONDS = 20  # Healthchecks counts at most five calls a minute.

log = logging.getLogger(__name__)


class Heartbeat:
    """It calls from a thread of its own, by the last commit that it was told of. The URL is a secret."""

    def __init__(self, url: str) -> None:
        self._url, self._stop = url, Event()
        self._info: RunInfo | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()

    def observe(self, info: RunInfo, _: object) -> None:
        is_first, self._info = self._info is None, copy.copy(info)
        if is_first:
            Thread(target=self._beat, daemon=True).start()

    def _is_healthy(self) -> bool:
        """A long `stall` is patience with the stream, and none with a monitor that hangs."""
        info, now = self._info, time.time()
        is_moving = info is not None and info.status == "running" and now - info.updated < LEAST_STALL_SECONDS
        return bool(info and is_moving and not info.trouble(now))

    def _beat(self) -> None:
        has_failed = False
        while not self._stop.is_set():
            try:
                if self._is_healthy():
                    call(urllib.request.Request(self._url, headers={"User-Agent": "pairwatch"}))
                    has_failed = False
            except (OSError, http.client.HTTPException, ValueError) as error:
                if not has_failed:
                    log.warning(
                        "The heartbeat URL did not take a call: %s.", getattr(error, "code", type(error).__name__)
                    )
                has_failed = True
            self._stop.wait(EVERY_SECONDS)
