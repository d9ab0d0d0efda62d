"""Presents a comparison of policies as a table, and as a report."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dashboard.figures.comparison import regret_curves, reward_curves
from dashboard.reports.document import chart, document, table, text
from monitor.arrays import Floats
from monitor.experiments.comparison import Comparison, margin


def setting(comparison: Comparison) -> str:
    runs = len(comparison.results[0].curves)
    return (
        f"{comparison.arms:,} arms, {comparison.rounds[-1]:,} rounds, {comparison.pulls:,} pulled a round. "
        f"Means of {runs} runs, with 95% confidence intervals."
    )


def standings(comparison: Comparison) -> pd.DataFrame:
    """Return a table of the policies with the best first, followed by the best fixed arm and the oracle."""
    ranked = sorted(comparison.results, key=lambda result: -result.curves[:, -1].mean())
    rows = [(comparison.label(result), result.curves, f"{result.resets:,.1f}") for result in ranked]
    rows += [("best fixed arm", comparison.best_fixed[None], ""), ("oracle", comparison.oracle[None], "")]
    cells = [
        (name, _interval(comparison.mean_reward(curves), 4), _interval(comparison.regret(curves)[:, -1], 0), resets)
        for name, curves, resets in rows
    ]
    return pd.DataFrame(cells, columns=["Policy", "Reward a pull", "Regret", "Resets"])


def _interval(samples: Floats, digits: int) -> str:
    spread = float(margin(samples))
    return f"{samples.mean():,.{digits}f}" + ("" if np.isnan(spread) else f" ± {spread:,.{digits}f}")


def comparison_report(comparisons: Sequence[Comparison]) -> str:
    parts = []
    for one in comparisons:
        parts += [text(one.environment, "h2"), text(setting(one)), table(standings(one))]
        parts += [chart(regret_curves(one)), chart(reward_curves(one))]
    return document("Policies side by side", parts)
