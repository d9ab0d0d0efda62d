import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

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
    from connectors.store.reader import RunReader
    from connectors.store.tables import EXPORTS

    with RunReader(run) as reader:
        chunks = EXPORTS[table](reader)
        if output is None:
            (write_json if as_json else write_csv)(chunks, sys.stdout.buffer)
        else:
            write_file(chunks, output)
