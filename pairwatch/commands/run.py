import logging
from pathlib import Path
from typing import Annotated, Literal

import typer

from connectors.notify.settings import NotifySettings
from monitor.errors import InputError
from pairwatch.commands.options import Brokers, Json, Out, with_flags
from pairwatch.config import Config
from pairwatch.live.settings import ServiceSettings
from pairwatch.settings import Settings


@with_flags(Settings, NotifySettings, ServiceSettings)
def run(
    config: Config,
    out: Out,
    brokers: Brokers = None,
    topic: Annotated[list[str] | None, typer.Option(help="A topic of readings. Repeat it for several.")] = None,
    start: Annotated[
        Literal["earliest", "latest"] | None,
        typer.Option("--from", help="Where a new run starts. Default: earliest."),
    ] = None,
    until_end: Annotated[bool, typer.Option("--until-end", help="Stop at the topic's present end.")] = False,
    sensor: Annotated[
        list[str] | None, typer.Option(metavar="GLOB", help="Watch only these sensors. Repeat it for several.")
    ] = None,
    exclude: Annotated[
        list[str] | None, typer.Option(metavar="GLOB", help="Leave these sensors out. Repeat it for several.")
    ] = None,
    alias: Annotated[
        list[str] | None, typer.Option(metavar="OLD=NEW", help="Two names of one sensor. Repeat it for several.")
    ] = None,
    ignore_label: Annotated[
        list[str] | None, typer.Option(help="A Telegraf tag, such as host, to leave out of the sensors' names.")
    ] = None,
    missing: Annotated[
        list[str] | None, typer.Option(help="A number that stands for no reading, such as -9999. Repeat it for more.")
    ] = None,
    learn_from: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE_OR_RUN", help="An export or an earlier run from which a new run learns first."),
    ] = None,
    group: Annotated[
        str | None, typer.Option(help="The consumer group that shows the offsets to lag tools. Default: pairwatch.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Watch a Kafka topic. A run that is already in --out goes on where it stopped."""
    from connectors.kafka.settings import KafkaSettings
    from connectors.kafka.stream import KafkaStream
    from connectors.payloads.settings import MessageSettings
    from pairwatch.commands.terminal import print_summary, progress_bar, start_logging, stop_on_signal
    from pairwatch.live.service import LiveRun

    kafka = config.table("kafka", KafkaSettings, brokers=brokers, topics=topic or None, start=start, group=group)
    choice = {"sensors": sensor, "exclude": exclude, "ignore_labels": ignore_label, "aliases": _aliases(alias or [])}
    choice["missing"] = missing
    messages = config.table("messages", MessageSettings, **{key: given or None for key, given in choice.items()})
    for what, flag, own in (
        ("Incidents", "--incident-topic", config.table("notify", NotifySettings).incident_topic),
        ("Expected values", "--expected-topic", config.table("service", ServiceSettings).expected_topic),
    ):
        if own in kafka.topics:
            raise InputError(f"{what} would be read back as readings. Give {flag} a topic of its own.")
    stop, stream = stop_on_signal(), KafkaStream(kafka, messages, until_end)
    start_logging(logging.INFO)
    info = LiveRun(config, stream, messages, learn_from or [], kafka.brokers).run(out, stop, progress_bar)
    print_summary(info, out, as_json)


def _aliases(pairs: list[str]) -> dict[str, str]:
    for pair in pairs:
        if pair.count("=") != 1:
            raise InputError(f"--alias takes OLD=NEW, not {pair!r}. For names with =, use aliases under [messages].")
    return dict(pair.split("=") for pair in pairs)
