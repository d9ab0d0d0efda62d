"""Draws the readings and scores of a few sensors."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from dashboard.figures.style import BLUE, GREY, ORANGE, RED, clipped, framed, plain, ranking
from monitor.arrays import Floats

Times: TypeAlias = "pd.Index[Any]"

BAND = "rgba(128,128,128,0.22)"
STRAY_SHARE = 0.05  # The average is drawn only where more readings than this leave the band without it.


def traces(
    times: Times, values: Floats, titles: list[str], time_title: str, marks: Mapping[str, object], panel_height: int
) -> go.Figure:
    """Draw each sensor's readings in a separate panel, since each sensor has a scale of its own."""
    figure = _panels(titles, panel_height, time_title)
    for row, (title, line) in enumerate(zip(titles, values, strict=True), 1):
        figure.add_scatter(x=times, y=line, name=plain(title), **_line(BLUE, 1.3, row))
    return _marked(figure, marks)


def bands(
    panels: Sequence[tuple[Times, Floats]],
    titles: list[str],
    time_title: str,
    marks: Mapping[str, object],
    panel_height: int,
) -> go.Figure:
    """Draw readings with their expected values and bands. Each of `panels` holds the times and lines of a Trace."""
    figure = _panels(titles, panel_height, time_title)
    for row, (times, (reading, average, expected, low, high)) in enumerate(panels, 1):
        # A filled shape cannot have gaps, so each unbroken stretch of the band is an outline of its own.
        known = np.flatnonzero(~np.isnan(low + high))
        for stretch in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):
            outline = {"x": times[stretch].append(times[stretch[::-1]]), "y": [*low[stretch], *high[stretch[::-1]]]}
            figure.add_scatter(name="Band", fill="toself", fillcolor=BAND, **outline, **_line(BAND, 0, row))
        figure.add_scatter(x=times, y=expected, name="Expected", **_line(GREY, 1.3, row))
        figure.add_scatter(x=times, y=reading, name="Reading", **_line(BLUE, 1.3, row))
        if np.mean(((reading < low) | (reading > high)) & (low <= average) & (average <= high)) > STRAY_SHARE:
            figure.add_scatter(x=times, y=average, name="Average", **_line(ORANGE, 2, row))
    named = set()
    for line in figure.data:
        line.update(legendgroup=line.name, showlegend=line.name not in named)
        named.add(line.name)
    legend = {"orientation": "h", "x": 1, "xanchor": "right", "y": 1, "yref": "container", "yanchor": "top"}
    return _marked(figure, marks).update_layout(showlegend=True, legend=legend, margin_t=48)


def drill(times: Times, lines: Floats, title: str, time_title: str, marks: Mapping[str, object]) -> go.Figure:
    """Draw a sensor's readings in a drill.

    The `lines` are the reading as recorded, the reading with the fault, the expected value, and the band's two edges.
    """
    figure = bands([(times, lines[[1, 1, 2, 3, 4]])], [title], time_title, {}, 340)
    figure.add_scatter(x=times, y=lines[0], name="As recorded", **_line(BLUE, 1.3, 1))
    figure.update_traces({"name": "With the fault", "line_color": ORANGE}, {"name": "Reading"})
    for (label, time), side in zip(marks.items(), ("right", "left"), strict=False):
        _marked(figure, {label: time}).update_annotations({"xanchor": side}, {"text": label})
    return figure


def _panels(titles: list[str], panel_height: int, time_title: str) -> go.Figure:
    names, height = [plain(clipped(title, 90)) for title in titles], panel_height * len(titles) + 70
    figure = make_subplots(len(names), shared_xaxes=True, vertical_spacing=34 / height, subplot_titles=names)
    figure.update_annotations(x=0, xanchor="left", font_size=13).update_xaxes(title=time_title, row=len(names))
    return framed(figure, height).update_layout(margin_t=24)


def _line(colour: str, width: float, row: int) -> dict[str, object]:
    return {"mode": "lines", "line": {"color": colour, "width": width}, "row": row, "col": 1}


def _marked(figure: go.Figure, marks: Mapping[str, object]) -> go.Figure:
    for label, time in marks.items():
        figure.add_shape(type="line", x0=time, x1=time, y0=0, y1=1, yref="paper", line={"color": RED, "dash": "dot"})
        figure.add_annotation(x=time, y=1, yref="paper", text=label, showarrow=False, xanchor="right", yanchor="top")
    return figure


def nearness(times: Times, shares: Floats, words: list[str], time_title: str) -> go.Figure:
    """Draw how near a sensor came to its limit. Clip at twice the limit, so a large fault does not flatten the rest."""
    line = go.Scatter(x=times, y=shares.clip(0, 2), text=words, hoverinfo="x+text", mode="lines")
    figure = go.Figure(line.update(line={"color": BLUE, "width": 1.3, "shape": "vh"}))
    figure.add_hline(1, line={"color": RED, "dash": "dot", "width": 1}, annotation_text="limit")
    return framed(figure.update_layout(xaxis_title=time_title, yaxis={"tickformat": ".0%", "rangemode": "tozero"}), 170)


def scatter(values: Floats, titles: list[str]) -> go.Figure:
    dots = go.Scatter(x=values[0], y=values[1], mode="markers", marker={"color": BLUE, "size": 4, "opacity": 0.45})
    return framed(
        go.Figure(dots).update_layout(
            xaxis_title=plain(clipped(titles[0], 40)), yaxis_title=plain(clipped(titles[1], 40))
        ),
        320,
    )


def scores(times: Times, values: Floats, label: str, signed: bool, time_title: str) -> go.Figure:
    line = go.Scatter(x=times, y=values, mode="lines+markers", line={"color": BLUE, "width": 1}, marker_size=4)
    axis = {"title": label, "range": [-1.05, 1.05] if signed else None, "rangemode": "tozero"}
    return framed(go.Figure(line).update_layout(xaxis_title=time_title, yaxis=axis), 320)


def partners(names: list[str], labels: list[str], values: Floats, ages: list[str], label: str) -> go.Figure:
    bars = go.Bar(
        x=values,
        y=[plain(name) for name in names],
        customdata=ages,
        orientation="h",
        marker_color=[BLUE if value >= 0 else RED for value in values],
        hovertemplate="%{y}<br>%{x:.2f}, %{customdata} old<extra></extra>",
    )
    return ranking(bars, labels, label)
