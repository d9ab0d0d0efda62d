"""The connection to a scheduler, and the workers that may be used. Nothing here makes the monitor wait for long."""

import logging
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from threading import Event, Thread
from time import monotonic
from typing import Any, Self

from connectors.cluster.vetting import CONNECT_SECONDS, vetted
from monitor.errors import InputError

LOOK_SECONDS, POLL_SECONDS = 1.0, 0.5

log = logging.getLogger(__name__)


class Cluster:
    """`workers` has the threads of each one that is there and computes as this machine does, and is kept current."""

    def __init__(self, address: str, measure: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError("--cluster needs Dask. Install pairwatch with its extra: pairwatch[cluster].") from None
        logging.getLogger("distributed").setLevel(logging.CRITICAL)  # What matters reaches the user through us.
        warnings.filterwarnings("ignore", "Sending large graph")
        self._dask, self._address, self._measure = distributed, address, measure
        self.client: Any = None
        self.workers: dict[str, int] = {}
        self._refusals: dict[str, str | None] = {}
        self._trouble: str | None = None
        self._closing = Event()
        self._look(is_first=True)
        if refused := [(name, why) for name, why in self._refusals.items() if why]:
            self._disconnect()
            raise InputError(f"The Dask worker {refused[0][0]} is refused: {refused[0][1]}.")
        self._watcher = Thread(target=self._watch, name="pairwatch-cluster", daemon=True)
        self._watcher.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._watcher.join(CONNECT_SECONDS)

    def results(self, futures: Mapping[Any, list[str]], patience: float) -> Iterator[tuple[Any, Any]]:
        """Each future with its result. Those that fail are left out, as are those whose workers go."""
        waiting, deadline = dict(futures), monotonic() + patience
        while waiting and monotonic() < deadline:
            first, results = next(iter(waiting)), {}
            with suppress(Exception):  # A timeout, or a failure that the future's status tells.
                results[first] = first.result(POLL_SECONDS)
            for future, names in list(waiting.items()):
                if future in results:
                    yield future, results[future]
                elif future.status == "finished" and future.client is self.client:
                    continue
                elif future.status == "error":
                    self.say(f"A task failed on the Dask cluster ({future.exception()!r:.200}). It is done here.")
                elif future.status == "pending" and future.client is self.client and self.workers.keys() & names:
                    continue
                del waiting[future]
        if waiting:
            self.say(f"The Dask cluster gave no answer in {patience:.0f} seconds. Its work is done here.")

    def say(self, trouble: str | None) -> None:
        """Only when it changes."""
        if trouble != self._trouble:
            log.warning("%s", trouble or f"The Dask cluster at {self._address} is back, and is used again.")
        self._trouble = trouble

    def _watch(self) -> None:
        while not self._closing.wait(LOOK_SECONDS):
            self._look()
        self._disconnect()

    def _look(self, is_first: bool = False) -> None:
        try:
            self.client = self.client or self._connect()
            threads = self.client.sync(self.client.scheduler.ncores_running, callback_timeout=CONNECT_SECONDS)
        except Exception as error:
            if is_first and isinstance(error, ValueError | TypeError | FileNotFoundError):
                remedy = "Write tcp://HOST:8786, or tls://HOST:8786 with Dask's TLS settings"
                raise InputError(f"Cannot use --cluster {self._address}: {error}. {remedy}.") from error
            self._disconnect()
            self.say(f"The Dask scheduler at {self._address} does not answer. Computing locally until it does.")
            return
        had_workers = bool(self.workers)
        self.workers = {name: count for name, count in self.workers.items() if name in threads}
        self._refusals = {name: why for name, why in self._refusals.items() if name in threads}
        for name, why in vetted(self.client, threads.keys() - self._refusals.keys(), self._measure, self._closing):
            self._refusals[name] = why
            if why and not is_first:
                log.warning("The Dask worker %s is refused: %s.", name, why)
        self.workers = {name: threads[name] for name in sorted(self._refusals) if not self._refusals[name]}
        if not self.workers and not (is_first and self._refusals):
            self.say(f"The Dask cluster at {self._address} has no worker to use. Computing locally until it has.")
        elif not had_workers:
            self.say(None)

    def _connect(self) -> Any:
        with warnings.catch_warnings(action="ignore"):  # It lists every package whose version differs.
            return self._dask.Client(self._address, timeout=CONNECT_SECONDS, set_as_default=False, name="pairwatch")

    def _disconnect(self) -> None:
        client, self.client, self.workers, self._refusals = self.client, None, {}, {}
        with suppress(Exception):
            if client is not None:
                client.close(timeout=1)
