"""Starting a replay, and starting or resuming a live run."""

from pathlib import Path

from connectors.store.info import RunInfo
from connectors.store.writer import RunWriter
from monitor.errors import InputError
from monitor.evaluation import Event
from pairwatch.inputs import Input
from pairwatch.loop import Controls, Loop
from pairwatch.resuming import resume_or_start as resume_or_start


def replay_input(given: Input, out: Path, overwrite: bool, controls: Controls, marked: Event | None = None) -> RunInfo:
    with RunWriter(out) as store:
        if store.exists and not overwrite:
            raise InputError(f"{out} already holds a run. Give another --out, or --overwrite to replace it.")
        info = RunInfo(source=given.name, live=False, settings=given.settings.model_dump())
        info.timezone, info.units = given.report.timezone, given.report.units
        info.span, info.marked = (given.report.first, given.report.last) if given.report.sensors else None, marked
        Loop(given.source, given.engine(), store, info, controls).run()
    if info.status == "finished" and not info.ticks:
        raise given.too_short(info.sensors, info.rows)
    return info
