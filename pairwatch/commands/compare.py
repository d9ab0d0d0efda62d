from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from connectors.files.settings import FileSettings
from pairwatch.commands.options import Json, with_flags
from pairwatch.config import Config
from pairwatch.settings import Settings

if TYPE_CHECKING:
    from monitor.experiments.comparison import Comparison

DEFAULT_POLICIES = ["adr-ts", "tracker", "random"]
CASES = "stationary, gradual, abrupt, abrupt-local, a matrix or a recording. Several may be given."


@with_flags(Settings, FileSettings)
def compare(
    config: Config,
    cases: Annotated[list[str], typer.Argument(metavar="ENV_OR_FILE", help=CASES, show_default=False)],
    policy: Annotated[
        list[str] | None, typer.Option(help=f"Repeat it, or say all. Default: {', '.join(DEFAULT_POLICIES)}.")
    ] = None,
    delta: Annotated[list[float] | None, typer.Option(help="Repeat it to try each policy with each.")] = None,
    runs: Annotated[int, typer.Option(min=1, help="Runs of each policy, with different seeds.")] = 20,
    report: Annotated[Path | None, typer.Option(metavar="HTML", help="Write the curves to this file.")] = None,
    as_json: Json = False,
) -> None:
    """Try policies side by side. Here the defaults are the paper's: --budget 1 and --sweep 0."""
    import msgspec
    from rich.progress import Progress

    from connectors.export import whole_file
    from dashboard.reports.comparison import comparison_report
    from monitor.policies import POLICIES
    from pairwatch.analysis import comparison
    from pairwatch.commands.reading import open_files
    from pairwatch.commands.terminal import errors
    from pairwatch.run.cluster import cluster_at

    policies = policy or ([config.settings.policy] if "policy" in config.given else DEFAULT_POLICIES)
    variants = [
        config.given | {"policy": name, "delta": value}
        for name in dict.fromkeys(POLICIES if "all" in policies else policies)
        for value in dict.fromkeys(delta or [config.settings.delta])
    ]
    comparisons = []
    with cluster_at(config.settings.cluster, config.settings.measure) as cluster:
        for case in cases:
            with Progress(console=errors, transient=True, disable=not errors.is_terminal) as bar:
                advance = partial(bar.advance, bar.add_task("Comparing", total=len(variants) * runs))
                environment = comparison.load_environment(
                    case, lambda one: open_files([one], config, spin=False), cluster
                )
                comparisons.append(comparison.compare(environment, variants, runs, advance, cluster))
            if not as_json:
                _print(comparisons[-1])
    if as_json:
        print(msgspec.json.encode([row for one in comparisons for row in _records(one)]).decode())
    if report:
        with whole_file(report) as file:
            file.write(comparison_report(comparisons).encode())
    errors.print(f"The curves are in {report}." if report else "Add --report curves.html to see the curves.")


def _print(comparison: "Comparison") -> None:
    from dashboard.reports.comparison import setting, standings

    print(f"{comparison.environment}: {setting(comparison)}")
    print(standings(comparison).to_string(index=False, col_space=16), end="\n\n", flush=True)


def _records(comparison: "Comparison") -> list[dict[str, object]]:
    from monitor.experiments.comparison import margin

    records: list[dict[str, object]] = []
    for result in comparison.results:
        rewards, regrets = comparison.mean_reward(result.curves), comparison.regret(result.curves)[:, -1]
        figures = {
            "mean_reward": rewards.mean(),
            "mean_reward_margin": margin(rewards),
            "regret": regrets.mean(),
            "regret_margin": margin(regrets),
            "resets": result.resets,
            "best_fixed_arm": comparison.mean_reward(comparison.best_fixed),
            "oracle": comparison.mean_reward(comparison.oracle),
        }
        names = {"environment": comparison.environment, "policy": result.policy, "delta": result.delta}
        records.append(names | {"runs": len(rewards)} | {name: float(value) for name, value in figures.items()})
    return records
