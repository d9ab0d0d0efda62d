"""Submits tasks without making the scheduler grow.

Dask never forgets a span, which is its record of some tasks, and begins a new one whenever it has been idle. So all our
tasks go into one span, which is emptied now and then.
"""

from collections.abc import Callable
from typing import Any

SPAN = "pairwatch"
TIDY_TASKS = 200  # Each leaves about 3 kB in the span.


def submit(client: Any, workers: list[str], function: Callable[..., object], *arguments: object) -> Any:
    from dask.base import annotate

    with annotate(span={"name": (SPAN,), "ids": (SPAN,)}):
        return client.submit(function, *arguments, workers=workers, pure=False)


def tidy(dask_scheduler: Any) -> None:
    """Empty our span of its finished tasks. This runs on the scheduler.

    The span itself stays, since workers go on reporting to it.
    """
    if span := dask_scheduler.extensions["spans"].spans.get(SPAN):
        span.groups.difference_update([group for group in span.groups if group.done][1:])  # Dask expects one.
        if span.metadata:
            span.metadata["collections"].clear()
