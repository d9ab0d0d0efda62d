import json
from typing import Annotated, Literal

import typer

from connectors.files.settings import FileSettings
from pairwatch.commands.options import Brokers, Files, Json, Speed, with_flags
from pairwatch.config import Config, checked
from pairwatch.settings import Settings


@with_flags(FileSettings)
def publish(
    config: Config,
    files: Files,
    brokers: Brokers = None,
    topic: Annotated[str | None, typer.Option(help="The topic, which is created if need be.")] = None,
    shape: Annotated[
        Literal["wide", "narrow"], typer.Option(help="One message a row (wide) or a reading (narrow).")
    ] = "wide",
    partitions: Annotated[int, typer.Option(min=1, help="For a topic that has to be created.")] = 1,
    speed: Speed = None,
    period: Annotated[str | None, typer.Option(help="Time between the rows of a file without times.")] = None,
    as_json: Json = False,
) -> None:
    """Send a recording to Kafka, as a plant's gateway would."""
    from connectors.kafka.producer import publish as send
    from connectors.kafka.settings import KafkaSettings
    from monitor.errors import InputError
    from pairwatch.commands.reading import open_files
    from pairwatch.commands.terminal import stop_on_signal
    from pairwatch.run.pace import paced

    kafka = config.table("kafka", KafkaSettings, brokers=brokers, topics=topic and [topic])
    if len(kafka.topics) > 1:
        raise InputError("The settings name several topics. Choose one with --topic.")
    if period:
        config.settings = checked(Settings, config.given | {"period": period})
    given = open_files(files, config)
    if given.matrix:
        raise InputError(f"{given.name} is a matrix, and holds no readings. If its columns are sensors: --no-matrix.")
    stop = stop_on_signal()
    sent = send(kafka, paced(given.source.readings(), speed, stop), shape, partitions)
    print(json.dumps({"messages": sent}) if as_json else f"Sent {sent:,} messages to {kafka.topics[0]}.")
    if stop.is_set():
        raise typer.Exit(130)
