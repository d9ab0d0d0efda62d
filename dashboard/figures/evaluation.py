"""Draws the known events beside the incidents, over time."""

from collections.abc import Callable, Sequence

import pandas as pd
import plotly.graph_objects as go

from dashboard.figures.style import BLUE, GREY, RED, framed, plain
from monitor.incidents.evaluation import Evaluation


def events_and_incidents(
    evaluation: Evaluation, has_events: bool, local: Callable[[Sequence[int]], pd.DatetimeIndex], time_title: str
) -> go.Figure:
    figure = go.Figure()
    for lane, colour, is_caught in (("Events caught", BLUE, True), ("Events missed", RED, False)):
        events = [catch.event for catch in evaluation.catches if bool(catch.incident) == is_caught]
        times = [time for event in events for time in (*local([event.start, event.end]), None)]
        style = {"line": {"color": colour, "width": 12}, "marker": {"symbol": "line-ns-open", "size": 12}}
        figure.add_scatter(x=times, y=[lane] * len(times), mode="lines+markers", hoverinfo="x", **style)
    false = evaluation.false if has_events else []
    others = [incident for incident in evaluation.incidents if incident not in false]
    for lane, colour, incidents in (("Incidents", GREY, others), ("False incidents", RED, false)):
        figure.add_scatter(
            x=local([incident.opened for incident in incidents]),
            y=[lane] * len(incidents),
            mode="markers",
            marker={"color": colour, "size": 10, "symbol": "diamond"},
            text=[plain(incident.sentence) for incident in incidents],
            hovertemplate="%{text}<extra></extra>",
        )
    return framed(figure.update_layout(xaxis_title=time_title, yaxis_autorange="reversed"), 220)
