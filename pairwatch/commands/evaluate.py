from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from connectors.files.settings import FileSettings
from pairwatch.commands.options import Files, Json, with_flags
from pairwatch.config import Config
from pairwatch.settings import Settings

if TYPE_CHECKING:
    from monitor.incidents.evaluation import Evaluation, Study
    from pairwatch.analysis.sensitivities import Replayed
    from pairwatch.run.inputs import Input

SWEPT = (0.5, 0.7, 1.0, 1.4, 2.0)
EVENTS = "Known events, with the columns start and end, and perhaps sensors, counts and recording."


@with_flags(Settings, FileSettings)
def evaluate(
    config: Config,
    files: Files,
    events: Annotated[Path | None, typer.Option(metavar="FILE", help=EVENTS)] = None,
    sensitivity: Annotated[list[float] | None, typer.Option(help="Repeat it to try several. Default: 1.")] = None,
    suggest: Annotated[
        bool, typer.Option("--suggest", help="Also try sensitivities from 0.5 to 2, and suggest one.")
    ] = False,
    report: Annotated[Path | None, typer.Option(metavar="HTML", help="Write every event and alarm there.")] = None,
    as_json: Json = False,
) -> None:
    """Judge the incidents on your own history: events caught and missed, false alarms, and incidents a day."""
    import msgspec

    from connectors.export import whole_file
    from dashboard.reports.evaluation import evaluation_report, protected, protection, standings, verdict
    from pairwatch.commands.terminal import errors

    tried = list(dict.fromkeys([*(sensitivity or [config.settings.sensitivity]), *SWEPT * suggest]))
    study, zone = _study(config, files, events, tried)
    if as_json:
        each = [{"sensitivity": value} | _figures(total, study.has_events) for value, total in study.totals.items()]
        more = {"sensitivities": each, "suggested": study.suggested, "protection": protection(study).to_dict("records")}
        print(msgspec.json.encode(each[0] | more).decode())
    else:
        print(standings(study).to_string(index=False), *verdict(study), *protected(study), sep="\n", flush=True)
    if report:
        with whole_file(report) as file:
            file.write(evaluation_report(study, zone).encode())
    errors.print(f"The report is in {report}." if report else "Add --report report.html to see each of them.")


def _study(config: Config, files: list[Path], path: Path | None, tried: list[float]) -> tuple["Study", str]:
    """Return the study and the recording's zone. Files are one recording, unless the events name several."""
    from concurrent.futures import ThreadPoolExecutor

    from rich.progress import Progress

    from connectors.event_logs.reader import names_recordings, read_events
    from connectors.files.formats.folders import files_in
    from connectors.files.report import Report
    from monitor.incidents.evaluation import Study
    from pairwatch.analysis.evaluation import events_of, judge
    from pairwatch.analysis.sensitivities import replays
    from pairwatch.commands.reading import open_files
    from pairwatch.commands.terminal import errors
    from pairwatch.run.cluster import cluster_at
    from pairwatch.run.warmup import announce_compiling

    def notify(notice: str) -> None:
        errors.print(f"Note: {notice}")

    def replayed(given: "Input") -> dict[float, "Replayed"]:
        task = bar.add_task(f"Replaying {given.name}", total=1)
        found = replays(given, tried, cluster, lambda: bar.update(task, completed=given.source.progress() or 0))
        bar.remove_task(task)
        return dict(zip(tried, found, strict=True))

    reading, results, facts = config.table("file", FileSettings), {}, {}
    groups = [files]
    if path and names_recordings(path, reading):
        groups = [[file.path] for file in files_in(files, reading.member, Report()) if file.path != path]
    announce_compiling()
    with (
        cluster_at(config.settings.cluster, config.settings.measure) as cluster,
        Progress(console=errors, transient=True, disable=not errors.is_terminal) as bar,
        ThreadPoolExecutor(len(groups)) as pool,
    ):
        # So many recordings at once keep the cluster's threads busy.
        at_once = max(-(-sum(cluster.workers.values()) // len(tried)), 1) if cluster else 1
        for start in range(0, len(groups), at_once):
            some = groups[start : start + at_once]
            opened = [open_files(group, config, spin=False) for group in some]
            known = [
                events_of(group, read_events(path, reading, given.report, notify), notify) if path else []
                for group, given in zip(some, opened, strict=True)
            ]
            found = pool.map(replayed, opened) if at_once > 1 else map(replayed, opened)
            for group, given, events, own in zip(some, opened, known, found, strict=True):
                name = str(group[0]) if given.name in results else given.name
                results[name], facts[name] = judge(given, events, own, notify), own[tried[0]].facts
    return Study(results, path is not None, facts), given.report.timezone


def _figures(total: "Evaluation", has_events: bool) -> dict[str, object]:
    """Without events, nothing says that an incident is false."""
    from monitor.readings import DAY

    return {
        "events": len(total.catches),
        "caught": total.caught,
        "missed": len(total.catches) - total.caught,
        "false": len(total.false) if has_events else None,
        "incidents": len(total.incidents),
        "delays": total.delays,
        "median_delay": total.median_delay,
        "days": total.watched / DAY,
        "incidents_per_day": total.a_day(total.incidents),
        "false_per_day": total.a_day(total.false) if has_events else None,
    }
