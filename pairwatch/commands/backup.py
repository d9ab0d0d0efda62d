from pathlib import Path
from typing import Annotated

import typer

from pairwatch.commands.options import Run


def backup(
    run: Run,
    to: Annotated[Path, typer.Argument(metavar="TO", help="A folder for the copy.", show_default=False)],
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the run that is in TO.")] = False,
) -> None:
    """Copy a run as of its last checkpoint, also while it is live. The copy is a run that can be opened or resumed."""
    from connectors.store.backup import back_up

    info = back_up(run, to, overwrite)
    print(f"Copied {info.ticks:,} ticks and {info.incidents:,} incidents to {to}.")
