"""Brings operators' verdicts from the run's log to the engine."""

import logging

from connectors.store.actions import Action
from connectors.store.reader import RunReader
from monitor.engine import Engine
from monitor.incidents.cases.excuses import Verdict

log = logging.getLogger(__name__)


def hear(engine: Engine, run: RunReader, action: Action) -> None:
    numbers = {name: number for number, name in enumerate(run.sensors)}
    for incident in run.incidents("id = ?", action.incident):
        engine.watcher.hear(Verdict(incident, action.deed, numbers))
        log.info("Incident %d has been judged: %s.", incident.id, action.deed)
