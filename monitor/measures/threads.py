"""Sharing a loop between cores.

The kernels release the GIL, so plain threads will do. Numba's own pools either spin while idle or abort
when two Python threads call at once.
"""

import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial

import numba

THREADS: int = numba.config.NUMBA_NUM_THREADS  # the usable cores, unless that variable says otherwise
NANOSECONDS_PER_THREAD = 200_000  # less work than this does not repay waking a thread

_pool = ThreadPoolExecutor(max(THREADS - 1, 1), "pairwatch-score")
_most = ContextVar("most_threads", default=sys.maxsize)


@contextmanager
def at_most(threads: int) -> Iterator[None]:
    """For a process that shares its machine with others like it."""
    token = _most.set(threads)
    try:
        yield
    finally:
        _most.reset(token)


def in_parts(work: Callable[[slice], None], count: int, nanoseconds_each: float) -> None:
    """Call `work` on slices that cover `range(count)` once, on as many threads as the rough cost repays.

    >>> in_parts(print, 3, nanoseconds_each=100)
    slice(0, 3, None)
    """
    threads = min(THREADS, _most.get(), count, int(count * nanoseconds_each / NANOSECONDS_PER_THREAD))
    if threads < 2:
        work(slice(0, count))
        return

    # Large parts first need few turns at the GIL, and small ones last let the threads finish together.
    parts: list[slice] = []
    start, least = 0, int(NANOSECONDS_PER_THREAD / nanoseconds_each) + 1
    while start < count:
        end = min(start + max((count - start) // (threads + 1), least), count)
        parts.append(slice(start, end))
        start = end
    side_by_side([partial(work, part) for part in parts], threads)


def side_by_side(jobs: Sequence[Callable[[], None]], threads: int = THREADS) -> None:
    """Do them all, each as soon as one of so many threads is free."""
    waiting = deque(jobs)

    def drain() -> None:
        while job := _next(waiting):
            job()

    helpers = [_pool.submit(drain) for _ in range(min(threads, _most.get(), len(jobs)) - 1)]
    try:
        drain()
    finally:
        waiting.clear()
        for helper in helpers:
            # One that has not begun is busy elsewhere, or did not survive a fork, and is not needed any more.
            if not helper.cancel():
                helper.result()


def _next(jobs: deque[Callable[[], None]]) -> Callable[[], None] | None:
    with suppress(IndexError):
        return jobs.popleft()
    return None
