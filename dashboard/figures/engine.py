"""What the bandit did. `history` is `tick_history` with local times."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dashboard.figures.signals import Times
from dashboard.figures.style import BLUE, GREY, ORANGE, clipped, framed, plain
from monitor.arrays import Floats

HEIGHT = 260


def rewards(history: pd.DataFrame, time_title: str, cumulative: bool) -> go.Figure:
    figure = go.Figure()
    lines = (
        ("reward", "Earned", {"color": BLUE}),
        ("by_chance", "Random choice (estimate)", {"color": GREY, "dash": "dot"}),
    )
    for column, name, line in lines:
        values = history[column].cumsum() if cumulative else history[column] / history["ticks"]
        figure.add_scatter(x=history["time"], y=values, name=name, line=line, mode="lines")
    title = "Strong pairs found in all" if cumulative else "Strong pairs found a tick"
    return framed(figure.update_layout(xaxis_title=time_title, yaxis_title=title), HEIGHT, legend=True)


def strip(history: pd.DataFrame) -> go.Figure:
    """The share of pulls that find a strong pair."""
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
