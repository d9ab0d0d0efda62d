from collections.abc import Sequence
from pathlib import Path
from threading import Event
from typing import Annotated

import typer

from dashboard.settings import DashboardSettings
from pairwatch.commands.options import Speed, with_flags
from pairwatch.config import Config
from pairwatch.settings import Settings

WARM_UP_TICKS = 60  # Played at full speed, so that the page opens on a filled heatmap.


@with_flags(Settings, DashboardSettings)
def demo(
    config: Config,
    out: Annotated[Path | None, typer.Option(metavar="RUN", help="Keep the run in this folder.")] = None,
    speed: Speed = 7200,
    browser: Annotated[bool, typer.Option(help="Open the dashboard in a browser.")] = True,
) -> None:
    """Replay 11 days of a real plant with the dashboard open. One Ctrl-C stops both."""
    print("Replaying a real plant: 108 tags, published by Petrobras under CC BY 4.0.", flush=True)
    from tempfile import TemporaryDirectory

    from connectors.files.settings import FileSettings
    from connectors.store.info import RunInfo
    from dashboard.server import Server
    from monitor.results import Tick
    from pairwatch.bundled import MARKED_FAULT, PLANT
    from pairwatch.commands.terminal import print_summary, progress_bar, stop_on_signal
    from pairwatch.run.inputs import open_input
    from pairwatch.run.loop import Controls
    from pairwatch.run.pace import Pace
    from pairwatch.run.replay import replay_input

    def show_when_warm(info: RunInfo, _: object) -> None:
        is_warm = info.ticks >= WARM_UP_TICKS or info.status == "finished"
        if is_warm and not shown.is_set():
            shown.set()
            print(f"The dashboard is at {server.url} (Ctrl-C stops it).", flush=True)
            print(f"The plant's map is at {server.url}/relationships", flush=True)
            if browser:
                server.open_in_browser()

    def lead_to_fault(_: RunInfo, ticks: Sequence[Tick]) -> None:
        opened = (one for tick in ticks for one in tick.incidents if one.opened == tick.time)
        for incident in opened:
            if MARKED_FAULT.start <= incident.opened <= MARKED_FAULT.end and MARKED_FAULT.is_named_by(incident):
                leads.append(f"The fault that its publishers mark: {server.url}/incidents?id={incident.id}")
                print(f"{incident.sentence}\n{leads[-1]}", flush=True)

    leads: list[str] = []
    stop, shown, serving = stop_on_signal(), Event(), config.table("dashboard", DashboardSettings)
    serving = serving.model_copy(update={"site": False})
    print("Learning the first days of a real plant.", flush=True)
    with TemporaryDirectory(prefix="pairwatch-demo-") as scratch, Server(out or Path(scratch), serving) as server:
        given = open_input([PLANT], config.settings, FileSettings())
        with progress_bar(given.source) as observe:
            controls = Controls(
                stop, [observe, show_when_warm, lead_to_fault], Pace(speed, stop, head_start=WARM_UP_TICKS)
            )
            info = replay_input(given, server.run, False, controls, MARKED_FAULT)
        print_summary(info, out, as_json=False)
        print(*leads[:1], flush=True)
        server.serve_until(stop)
