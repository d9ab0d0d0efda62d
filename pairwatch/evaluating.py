"""Replays a recording at several sensitivities, and judges its incidents against known events."""

from collections.abc import Callable, Sequence
from itertools import chain
from pathlib import Path

from connectors.files.report import listed
from monitor.engine import Engine
from monitor.errors import InputError
from monitor.evaluation import IN_TIME, Evaluation, Event, evaluate
from monitor.incidents.incident import Incident
from monitor.options import learning_rows
from monitor.readings import END, Batch, Readings
from pairwatch.config import checked
from pairwatch.inputs import Input
from pairwatch.settings import Settings, engine_options

Notify = Callable[[str], None]


def events_of(files: Sequence[Path], events: Sequence[Event], notify: Notify) -> list[Event]:
    """An event belongs to every recording, unless it names one by its file, with or without the ending."""
    names = {name.casefold() for file in files for name in (file.name, file.stem, file.name.partition(".")[0])}
    own = [event for event in events if not event.recording or Path(event.recording).name.casefold() in names]
    if events and not own:
        others = listed(list(dict.fromkeys(event.recording for event in events)))
        notify(f"No event is for {files[0].name}: the column recording has {others}. Every incident there is false.")
    return own


def judge(
    given: Input, events: Sequence[Event], sensitivities: Sequence[float], notify: Notify, advance: Callable[[], None]
) -> dict[float, Evaluation]:
    """The incidents are those that `replay` gives with the same settings."""
    if given.matrix is not None:
        raise InputError(f"{given.name} holds scores, and incidents need readings. Give a recording.")
    each = [checked(Settings, given.settings.model_dump() | {"sensitivity": one}) for one in sensitivities]
    engines = [Engine(engine_options(settings), given.report.units) for settings in each]
    found: list[dict[int, Incident]] = [{} for _ in engines]
    for batch in chain(given.source.batches(), [Batch(Readings.none(), END)]):
        for engine, incidents in zip(engines, found, strict=True):
            engine.add(batch)
            incidents |= {incident.id: incident for tick in engine.ticks() for incident in tick.incidents}
        advance()
    facts, grid, seen = engines[0].facts(), engines[0].aligner.grid, engines[0].watcher.history.seen
    learn = learning_rows(given.settings.learn, given.settings.window)
    if grid is None or len(facts.sensors) < 2 or facts.rows < given.settings.window:
        raise given.too_short(len(facts.sensors) or facts.heard, facts.rows)
    if seen <= learn:
        raise InputError(
            f"{given.name} gives {seen:,} rows to judge, and the first {learn:,} are for learning. "
            "Give a longer recording, or a lower --learn."
        )
    inside = [event for event in events if event.end >= grid.origin and event.start <= grid.end_of(facts.rows - 1)]
    early = sum(event.counts and grid.row_of(event.end) + IN_TIME < learn for event in inside)
    unknown = sorted({name for event in inside for name in event.sensors}.difference(facts.sensors))
    for count, notice in (
        (len(events) - len(inside), f"lie outside {given.name}, and are left out. Check their times and --timezone"),
        (early, f"lie in the first {learn:,} rows of {given.name}, which are for learning, so they count as missed"),
    ):
        if count:
            notify(f"{count:,} of the events {notice}.")
    if unknown:
        notify(f"The events name {listed(unknown)}, which {given.name} does not have. No incident can name those.")
    return {
        sensitivity: evaluate(list(incidents.values()), inside, grid, seen - learn)
        for sensitivity, incidents in zip(sensitivities, found, strict=True)
    }
