from pathlib import Path
from typing import Annotated

import typer

from dashboard.settings import DashboardSettings
from pairwatch.commands.options import with_flags
from pairwatch.config import Config


@with_flags(DashboardSettings)
def dashboard(
    config: Config, run: Annotated[Path, typer.Argument(metavar="RUN", help="A run, or a folder of runs.")]
) -> None:
    """Show a live or finished run in the browser, or a whole site of them, until Ctrl-C."""
    from connectors.store.lock import LOCK
    from connectors.store.reader import RunReader
    from dashboard.server import Server
    from dashboard.site.units import is_run, units
    from pairwatch.commands.terminal import stop_on_signal

    settings = config.table("dashboard", DashboardSettings)
    is_site = run.is_dir() and not is_run(run) and (settings.site or bool(units(run)))
    # A wrong folder is reported here rather than in the browser. A monitor that is starting has only its lock.
    if not (is_site or (run / LOCK).exists()):
        RunReader(run).database.close()
    stop = stop_on_signal()
    with Server(run, settings.model_copy(update={"site": is_site})) as server:
        print(f"The dashboard is at {server.url} (Ctrl-C stops it).", flush=True)
        server.serve_until(stop)
