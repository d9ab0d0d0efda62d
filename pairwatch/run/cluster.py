"""Joins an engine to the cluster that the settings name."""

from contextlib import AbstractContextManager, nullcontext
from threading import Event

from connectors.cluster.connection import Cluster
from connectors.cluster.scoring import ClusterScorer
from monitor.engine import Engine
from pairwatch.settings import Settings


def cluster_at(address: str | None, measure: str, stop: Event | None = None) -> AbstractContextManager[Cluster | None]:
    return Cluster(address, measure, stop) if address else nullcontext()


def score_on(cluster: Cluster | None, engine: Engine, settings: Settings) -> None:
    if cluster:
        engine.start_scoring = ClusterScorer(cluster, settings.measure, settings.as_recorded, settings.step).start
