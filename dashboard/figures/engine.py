"""Draws what the bandit did. A `history` is a table from `earnings` or `tick_history`, with local times."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dashboard.figures.signals import Times
from dashboard.figures.style import BLUE, GREY, ORANGE, PALETTE, RED, clipped, framed, plain
from monitor.arrays import Floats

HEIGHT = 260
GREEN, BY_CHANCE = PALETTE[2], {"color": GREY, "dash": "dot"}
NAMED_PAIRS, LINED_RESETS = 30, 40  # More would crowd the picture.


def rewards(history: pd.DataFrame, time_title: str, cumulative: bool) -> go.Figure:
    """Draw the rewards of the oracle, the policy and random choice.

    A line that is not known is left out. Without the oracle, the line of random choice is an estimate.
    """
    figure, known = go.Figure(), history.reindex(columns=["oracle", "reward", "by_chance"])
    lines = (
        ("oracle", "Oracle", {"color": GREEN}),
        ("reward", "Earned", {"color": BLUE}),
        ("by_chance", "Random choice" + " (estimate)" * known["oracle"].hasnans, BY_CHANCE),
    )
    for column, name, line in lines:
        values = known[column].cumsum(skipna=False) if cumulative else known[column] / history["ticks"]
        if values.notna().any():
            figure.add_scatter(x=history["time"], y=values, name=name, line=line, mode="lines")
    title = "Strong pairs found in all" if cumulative else "Strong pairs found a tick"
    return framed(figure.update_layout(xaxis_title=time_title, yaxis_title=title), HEIGHT, legend=True)


def regret(history: pd.DataFrame, time_title: str) -> go.Figure:
    figure = go.Figure()
    for column, name, line in (("reward", "The policy", {"color": BLUE}), ("by_chance", "Random choice", BY_CHANCE)):
        lost = (history["oracle"] - history[column]).cumsum()
        figure.add_scatter(x=history["time"], y=lost, name=name, line=line, mode="lines")
    return framed(figure.update_layout(xaxis_title=time_title, yaxis_title="Lost against the oracle"), HEIGHT, True)


def strip(history: pd.DataFrame) -> go.Figure:
    """Draw the share of pulls that find a strong pair, and mark the resets."""
    shares, is_reset = history["reward"] / history["pulls"], history["resets"] > 0
    figure = go.Figure().add_scatter(x=history["time"], y=shares, name="Reward", mode="lines", line_color=BLUE)
    marker = {"color": ORANGE, "symbol": "triangle-up", "size": 9 if is_reset.sum() < 30 else 5}
    figure.add_scatter(x=history["time"][is_reset], y=shares[is_reset], name="Reset", mode="markers", marker=marker)
    return framed(figure.update_yaxes(tickformat=".0%", rangemode="tozero"), 120)


def reward_heatmap(times: Times, shares: Floats, pairs: list[str], time_title: str) -> go.Figure:
    bands = go.Heatmap(
        x=times,
        y=[plain(pair) for pair in pairs],
        z=shares.astype(np.float32),
        zmin=0,
        zmax=1,
        colorscale=[[0, "rgba(128,128,128,0.18)"], [1, "rgba(20,125,200,1)"]],
        showscale=False,
        hoverongaps=False,
        hovertemplate="%{y}<br>%{x}<extra></extra>",
    )
    ticks = {"tickvals": bands.y, "ticktext": [plain(clipped(pair, 44)) for pair in pairs], "tickfont": {"size": 11}}
    axis = {"type": "category", "showgrid": False, "autorange": "reversed", **ticks}
    return framed(go.Figure(bands).update_layout(xaxis_title=time_title, yaxis=axis), 16 * len(pairs) + 80)


def pulls_on_rewards(
    times: Times, strong: Floats, earned: Floats, pairs: list[str], reset_times: Times, time_title: str
) -> go.Figure:
    """Draw when each pair was `strong`, and over that what its pulls `earned`. Both have the shape [pairs, times]."""
    names, figure = [plain(pair) for pair in pairs], go.Figure()
    layers = (
        (strong, "Strong", [[0, "rgba(128,128,128,0)"], [1, "rgba(128,128,128,0.35)"]]),
        (earned, "Rewarded pulls", [[0, RED], [1, BLUE]]),
    )
    for shares, name, colours in layers:
        hover = {"hoverongaps": False, "hovertemplate": f"%{{y}}<br>%{{x}}<br>{name}: %{{z:.0%}}<extra></extra>"}
        scale = {"zmin": 0, "zmax": 1, "colorscale": colours, "showscale": False}
        figure.add_heatmap(x=times, y=names, z=shares.astype(np.float32), name=name, **scale, **hover)
    marker = {"color": ORANGE, "symbol": "triangle-down", "size": 11 if len(reset_times) <= LINED_RESETS else 6}
    on_top = {"y": np.ones(len(reset_times)), "yaxis": "y2", "cliponaxis": False, "hoverinfo": "x+name"}
    lines = {"array": [0] * len(reset_times), "arrayminus": [1] * len(reset_times), "width": 0, "thickness": 1}
    lines |= {"color": ORANGE, "visible": len(reset_times) <= LINED_RESETS}
    figure.add_scatter(x=reset_times, name="Reset", mode="markers", marker=marker, error_y=lines, **on_top)
    axis = {"type": "category", "showgrid": False, "autorange": "reversed"}
    if len(pairs) <= NAMED_PAIRS:
        axis |= {"tickvals": names, "ticktext": [plain(clipped(pair, 44)) for pair in pairs], "tickfont": {"size": 11}}
    else:
        axis |= {"showticklabels": False, "title": f"{len(pairs)} pairs"}
    figure.update_layout(
        xaxis={"title": time_title, "range": [min(times), max(times)], "showgrid": False},
        yaxis=axis,
        yaxis2={"overlaying": "y", "range": [0, 1], "visible": False, "fixedrange": True},
    )
    return framed(figure, min(16 * len(pairs), 600) + 80)


def resets(history: pd.DataFrame, time_title: str) -> go.Figure:
    marked = history[history["resets"] > 0]
    figure = go.Figure().add_scatter(
        x=history["time"], y=history["memory"], name="Window", line_color=BLUE, mode="lines"
    )
    marker = {"color": ORANGE, "symbol": "triangle-up", "size": 11 if len(marked) < 60 else 6}
    figure.add_scatter(x=marked["time"], y=marked["memory"], name="Reset", mode="markers", marker=marker)
    return framed(figure.update_layout(xaxis_title=time_title, yaxis_title="Ticks remembered"), HEIGHT, legend=True)


def ages(ticks: Floats, tick_length: float, unit: str) -> go.Figure:
    width = int(ticks.max(initial=0)) // 60 + 1
    counts = np.bincount((ticks // width).astype(np.int64))
    bars = go.Bar(x=np.arange(len(counts)) * width * tick_length, y=counts, marker_color=BLUE)
    return framed(go.Figure(bars).update_layout(xaxis_title=f"Age ({unit})", yaxis_title="Pairs"), HEIGHT)
