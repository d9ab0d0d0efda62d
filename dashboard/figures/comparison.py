"""Draws the regret and the reward of several policies side by side."""

from itertools import cycle, product

import numpy as np
import plotly.graph_objects as go

from dashboard.figures.style import GREY, PALETTE, framed
from monitor.arrays import Floats
from monitor.experiments.comparison import Comparison, margin


def regret_curves(comparison: Comparison) -> go.Figure:
    curves = [comparison.regret(result.curves) for result in comparison.results]
    figure = _curves(comparison, curves, {"best fixed arm": comparison.regret(comparison.best_fixed)})
    return figure.update_yaxes(title="Regret")


def reward_curves(comparison: Comparison) -> go.Figure:
    curves = [result.curves * comparison.pulls for result in comparison.results]
    bounds = {
        "best fixed arm": comparison.best_fixed * comparison.pulls,
        "oracle": comparison.oracle * comparison.pulls,
    }
    return _curves(comparison, curves, bounds).update_yaxes(title="Cumulative reward")


def _curves(comparison: Comparison, curves: list[Floats], bounds: dict[str, Floats]) -> go.Figure:
    figure, rounds = go.Figure(), comparison.rounds
    styles = cycle(product(("solid", "dash", "dashdot"), PALETTE))
    for result, runs, (dash, colour) in zip(comparison.results, curves, styles, strict=False):
        name, mean, spread = comparison.label(result), runs.mean(axis=0), np.nan_to_num(margin(runs))
        band = {"x": np.r_[rounds, rounds[::-1]], "y": np.r_[mean + spread, (mean - spread)[::-1]], "fill": "toself"}
        quiet = {"mode": "none", "opacity": 0.2, "hoverinfo": "skip", "showlegend": False}
        figure.add_scatter(**band, **quiet, fillcolor=colour, legendgroup=name)
        figure.add_scatter(x=rounds, y=mean, name=name, legendgroup=name, line={"color": colour, "dash": dash})
    for (name, bound), dash in zip(bounds.items(), ("dot", "longdash"), strict=False):
        figure.add_scatter(x=rounds, y=bound, name=name, line={"color": GREY, "dash": dash})
    return framed(figure, 460).update_layout(showlegend=True, legend_tracegroupgap=0, xaxis_title="Round")
