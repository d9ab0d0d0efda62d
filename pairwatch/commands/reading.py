"""Opens files for a command, and tells the user how they were read."""

from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path

from connectors.export import iso_time
from connectors.files.report import Report
from connectors.files.settings import FileSettings
from pairwatch.commands.terminal import errors
from pairwatch.config import Config
from pairwatch.run.inputs import Input, open_input


def open_files(paths: Sequence[Path], config: Config, short_form: bool = True, spin: bool = True) -> Input:
    """Notices and the short form of what `inspect` shows go to standard error."""
    with errors.status("Reading") if spin and errors.is_terminal else nullcontext():
        given = open_input(paths, config.settings, config.table("file", FileSettings))
    report = given.report
    if short_form and report.sensors:
        facts = "; ".join(f"{topic}: {answer}" for topic, answer in described(report).items())
        span = f"{iso_time(report.first)} to {iso_time(report.last)}"
        errors.print(f"Read {len(report.sensors):,} sensors from {span} ({facts}).")
    print_notices(report)
    return given


def print_notices(report: Report) -> None:
    for notice in report.notices.values():
        errors.print(f"Note: {notice}")


def described(report: Report) -> dict[str, str]:
    topics = ("format", "encoding", "layout", "time", "dates", "zone", "order", "numbers", "quality")
    return {topic: ", ".join(report.facts[topic][:3]) for topic in topics if topic in report.facts}
