"""Starting a replay, and starting or resuming a live run."""

from pathlib import Path
from typing import Any

from connectors.store.info import RunInfo
from connectors.store.writer import RunWriter
from monitor.engine import Engine
from monitor.errors import InputError
from pairwatch.config import checked
from pairwatch.inputs import Input
from pairwatch.loop import Controls, Loop
from pairwatch.migration import migrate
from pairwatch.settings import Settings, engine_options

ADJUSTABLE = {"lateness", "mask", "sensitivity"}


def replay_input(given: Input, out: Path, overwrite: bool, controls: Controls) -> RunInfo:
    with RunWriter(out) as store:
        if store.exists and not overwrite:
            raise InputError(f"{out} already holds a run. Give another --out, or --overwrite to replace it.")
        info = RunInfo(source=given.name, live=False, settings=given.settings.model_dump())
        info.timezone, info.units = given.report.timezone, given.report.units
        Loop(given.source, given.engine(), store, info, controls).run()
    if info.status == "finished" and not info.ticks:
        raise given.too_short(info.sensors, info.rows)
    return info


def resume_or_start(store: RunWriter, name: str, given: dict[str, Any]) -> tuple[Engine, RunInfo]:
    """A resumed run keeps its settings. Those in `given` must agree with them, unless they are ADJUSTABLE."""
    if not store.exists:
        settings = checked(Settings, given)
        return Engine(engine_options(settings)), RunInfo(source=name, live=True, settings=settings.model_dump())
    info, state = store.resume()
    if not info.live or info.source != name:
        raise InputError(f"{store.folder} holds a run of {info.source}, not of {name}. Give another --out.")
    saved, asked = checked(Settings, info.settings), checked(Settings, info.settings | given)
    for key in sorted(given.keys() - ADJUSTABLE):
        if getattr(saved, key) != getattr(asked, key):
            raise InputError(
                f"{store.folder} was started with {key} = {getattr(saved, key) or 'its default'}, and cannot go on "
                f"with {getattr(asked, key)}. Leave that setting as it was, or give another --out."
            )
    info.settings = asked.model_dump()
    engine = Engine(engine_options(asked))
    if store.is_outdated:
        migrate(store, info, state, engine)
    elif state:
        engine.restore(state)
    return engine, info
