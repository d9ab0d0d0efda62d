"""Draws the incidents over time, and the sensors that alarm most."""

from collections.abc import Sequence

import pandas as pd
import plotly.graph_objects as go

from dashboard.figures.style import BLUE, SEVERITIES, framed, plain, ranking

SYMBOLS = {"low": "circle", "medium": "diamond", "high": "square"}


def timeline(incidents: pd.DataFrame, time_title: str) -> go.Figure:
    """Draw the incidents over time, with a lane for each kind.

    `incidents` has the columns id, kind, severity and sentence, and local times in the columns opened and until.
    """
    figure = go.Figure()
    for severity, colour in SEVERITIES.items():
        own = incidents[incidents["severity"] == severity]
        spans = [time for pair in zip(own["opened"], own["until"], strict=True) for time in (*pair, None)]
        faint = {"mode": "lines", "line": {"color": colour, "width": 8}, "opacity": 0.35, "hoverinfo": "skip"}
        figure.add_scatter(x=spans, y=own["kind"].repeat(3), showlegend=False, legendgroup=severity, **faint)
        figure.add_scatter(
            x=own["opened"],
            y=own["kind"],
            name=f"{severity} severity",
            legendgroup=severity,
            mode="markers",
            marker={"color": colour, "size": 12, "symbol": SYMBOLS[severity]},
            customdata=own["id"].tolist(),
            text=[plain(sentence) for sentence in own["sentence"]],
            hovertemplate="Incident %{customdata}<br>%{text}<extra></extra>",
        )
    return framed(figure.update_layout(xaxis_title=time_title), 26 * incidents["kind"].nunique() + 120, legend=True)


def worst_sensors(names: Sequence[str], labels: Sequence[str], counts: Sequence[int]) -> go.Figure:
    bars = go.Bar(x=counts, y=[plain(name) for name in names], orientation="h", marker_color=BLUE)
    bars.update(hovertemplate="%{y}: %{x}<extra></extra>")
    return ranking(bars, labels, "Incidents as first suspect").update_xaxes(dtick=max(counts) // 5 + 1)
