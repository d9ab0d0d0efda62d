"""Defines the flags that several commands share."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, get_args, get_origin

import typer
from pydantic import BaseModel

from connectors.files.settings import FileSettings
from connectors.notify.settings import NotifySettings
from dashboard.settings import DashboardSettings
from pairwatch.config import Config
from pairwatch.live.settings import ServiceSettings
from pairwatch.settings import Settings


def _positive(value: float | None) -> float | None:
    if value is not None and not value > 0:
        raise typer.BadParameter("it must be above 0.")
    return value


Files = Annotated[
    list[Path],
    typer.Argument(metavar="FILE...", help="A recording, in one or more files or a folder.", show_default=False),
]
Run = Annotated[Path, typer.Argument(metavar="RUN", help="The folder of a run.", show_default=False)]
Out = Annotated[Path, typer.Option(metavar="RUN", help="The folder that keeps the run.", show_default=False)]
Json = Annotated[bool, typer.Option("--json", help="Print the summary as JSON, and nothing else.")]
Brokers = Annotated[str | None, typer.Option(metavar="HOST:PORT", help="Kafka brokers, with commas between.")]
ConfigFile = Annotated[Path | None, typer.Option("--config", metavar="TOML", help="A settings file. Flags win.")]
From = Annotated[
    str | None, typer.Option("--from", metavar="TIME", help='Such as "2024-03-14 06:00", in the plant\'s time zone.')
]
To = Annotated[str | None, typer.Option("--to", metavar="TIME", help="The same for the span's end.")]
Speed = Annotated[
    float | None, typer.Option(callback=_positive, help="Times real time: 60 plays a minute in a second.")
]


FILE_ONLY = {"units"}
Command = Callable[..., None]
PANELS: dict[type[BaseModel], str] = {
    Settings: "Engine",
    FileSettings: "Reading the file",
    NotifySettings: "Notifications",
    ServiceSettings: "Service",
    DashboardSettings: "Serving",
}


def with_flags(*models: type[BaseModel]) -> Callable[[Command], Command]:
    """Give a command --config and a flag for each of the models' settings, and hand them over as its `config`."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def wrapper(config: Path | None, **arguments: Any) -> None:
            flags = {flag.name: arguments.pop(flag.name) for flag in added}
            command(config=Config(config, flags), **arguments)

        own = inspect.signature(command).parameters
        added = [
            _flag(model, name) for model in models for name in model.model_fields if name not in {*own, *FILE_ONLY}
        ]
        kept = [parameter.replace(kind=parameter.KEYWORD_ONLY) for name, parameter in own.items() if name != "config"]
        parameters = [*kept, _parameter("config", ConfigFile), *added]
        wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return wrapper

    return decorate


def _flag(model: type[BaseModel], name: str) -> inspect.Parameter:
    """Make the flag for one setting. Its default is None, so that the settings file counts unless the flag is given."""
    field = model.model_fields[name]
    kind = next((kind for kind in (bool, int, float) if kind in (field.annotation, *get_args(field.annotation))), str)
    annotation = list[str] | None if get_origin(field.annotation) is list else kind | None
    default = f" Default: {field.default}." if field.default else ""
    option = typer.Option(help=f"{field.description}{default}", show_default=False, rich_help_panel=PANELS[model])
    return _parameter(name, Annotated[annotation, option])


def _parameter(name: str, annotation: object) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
