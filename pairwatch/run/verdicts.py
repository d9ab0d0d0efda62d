"""Brings operators' verdicts from the run's log to the engine."""

import logging
from pathlib import Path

import numpy as np

from connectors.store.actions import Action
from connectors.store.reader import RunReader
from connectors.store.traces import traces
from monitor.engine import Engine
from monitor.incidents.cases.verdicts import Verdict

LEAD_IN_ROWS, MOST_ROWS = 300, 5000

log = logging.getLogger(__name__)


def hear(engine: Engine, folder: Path, action: Action) -> None:
    with RunReader(folder) as run:
        columns = {name: column for column, name in enumerate(run.sensors)}
        for incident in run.incidents("id = ?", action.incident):
            period, end = run.info.period or 1, incident.closed or run.info.newest or 0
            start, is_real = incident.onset - LEAD_IN_ROWS * period, action.deed == "real"
            values = np.empty((len(columns), 0))
            if not is_real:
                _, values = traces(
                    run, list(columns.values()), start, min(end, start + MOST_ROWS * period), 2 * MOST_ROWS
                )
            if not (is_real or values.size):
                log.warning("The readings of incident %d have been dropped, so they cannot be learnt.", incident.id)
            sensors = [columns[name] for name in incident.sensors if name in columns]
            engine.watcher.feedback.hear(Verdict(incident, sensors, is_real, values, (end - incident.onset) // period))
            log.info("Incident %d has been judged: %s.", incident.id, action.deed)
