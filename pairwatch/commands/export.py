import os
import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from monitor.errors import ServiceError
from pairwatch.commands.options import Run


def export(
    run: Run,
    table: Annotated[
        Literal[
            "scores",
            "ticks",
            "incidents",
            "traces",
            "changes",
            "actions",
            "verdicts",
            "repeats",
            "deviations",
            "protection",
            "readings",
        ],
        typer.Argument(help="What to export."),
    ],
    output: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A .csv, .json or .parquet file. Default: standard output."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="JSON instead of CSV on standard output.")] = False,
) -> None:
    """Write one of a run's tables. Its verdicts are an events file for `evaluate`."""
    from connectors.export import write_csv, write_file, write_json
    from connectors.store.disk import is_full
    from connectors.store.reader import RunReader
    from connectors.store.tables import EXPORTS

    with RunReader(run) as reader:
        chunks = EXPORTS[table](reader)
        if output is not None:
            write_file(chunks, output)
            return
        try:
            (write_json if as_json else write_csv)(chunks, sys.stdout.buffer)
            sys.stdout.buffer.flush()
        except OSError as error:
            if not is_full(run, error):
                raise
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Or the exit would flush it again.
            raise ServiceError("Cannot write the export: the disk that it goes to is full. Choose another.") from error
