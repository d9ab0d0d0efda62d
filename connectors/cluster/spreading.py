"""Independent runs, spread over the workers."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any, TypeVar

from connectors.cluster.connection import Cluster
from connectors.cluster.vetting import CONNECT_SECONDS

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")


def spread(
    cluster: Cluster, run: Callable[[Shared, Item], Result], shared: Shared, items: Sequence[Item]
) -> Iterator[tuple[int, Result]]:
    """Each item's place and result. Those that the cluster does not finish are left to the caller."""
    client, workers, futures = cluster.client, list(cluster.workers), dict[Any, int]()
    with suppress(Exception):  # The scheduler has just gone.
        if workers:
            (sent,) = client.scatter([shared], workers, broadcast=True, hash=False, timeout=CONNECT_SECONDS)
            futures = {
                client.submit(run, sent, one, workers=workers, pure=False): place for place, one in enumerate(items)
            }
    for future, result in cluster.results(dict.fromkeys(futures, workers), math.inf):
        yield futures[future], result
