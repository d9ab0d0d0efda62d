"""The evidence for an incident, for its page and for its report alike."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from connectors.store.traces import traces
from dashboard.changes import correlations
from dashboard.figures import signals
from dashboard.figures.heatmap import heatmap
from dashboard.grouping import square
from dashboard.view import View, roughly
from monitor.incidents.incident import Evidence, Incident

TRACED, MAPPED = 4, 12
NO_CHARTS = "The readings of that time have been dropped from the run, so there are no charts."


def facts(view: View, incident: Incident) -> str:
    end = "Still open" if incident.closed is None else f"Closed {view.when(incident.closed)}: {incident.outcome}"
    began = f"Began about {view.when(incident.onset)} · Raised {view.when(incident.opened)}"
    return f"{began} · {end} · {incident.severity.capitalize()} severity · Times in {view.zone}"


def pair_table(incident: Incident) -> pd.DataFrame:
    rows = [
        (pair["a"], pair["b"], *(_number(pair[key]) for key in ("before", "after")), _lead(pair))
        for pair in incident.evidence
        if pair["a"] != pair["b"]
    ]
    return pd.DataFrame(rows, columns=["Sensor", "Partner", "r before", "r after", "Which leads"])


def _number(value: float | None) -> str:
    return "undefined" if value is None else f"{value:.2f}"


def _lead(pair: Evidence) -> str:
    if not pair["lead"]:
        return "unclear" if pair["lead"] is None else "neither"
    return f"{pair['a'] if pair['lead'] > 0 else pair['b']}, by {roughly(abs(pair['lead']))}"


def readings(view: View, incident: Incident) -> go.Figure | None:
    """The first suspects beside what was expected of them. An incident from format 1 has only the run's readings."""
    marks = dict(zip(("began", "raised"), view.local([incident.onset, incident.opened]), strict=True))
    if stored := view.run.traces_of(incident)[:TRACED]:
        panels = [(view.local(trace.times), trace.values) for trace in stored]
        return signals.bands(panels, [view.titled(trace.sensor) for trace in stored], view.time_title, marks)
    names, (start, end) = incident.sensors[:TRACED], _span(view, incident)
    times, values = traces(view.run, [view.numbers[name] for name in names], start, end, 2000)
    titles = [view.titled(name) for name in names]
    return signals.traces(view.local(times), values, titles, view.time_title, marks) if len(times) else None


def heatmaps(view: View, incident: Incident) -> dict[str, go.Figure]:
    """Before and after the onset, of its sensors and their partners, while the run has the readings."""
    names = list(dict.fromkeys([*incident.sensors, *(pair["b"] for pair in incident.evidence)]))[:MAPPED]
    (start, end), onset = _span(view, incident), incident.onset
    if len(names) < 2 or onset < view.run.oldest - view.window:
        return {}
    sensors, places = [view.numbers[name] for name in names], np.arange(len(names))
    return {
        title: heatmap(
            square(np.append(correlations(view, sensors, *span), np.nan), places, places),
            names,
            names,
            "Pearson r",
            (-1, 1),
            height=300,
        )
        for title, span in (("Before", (2 * start - onset, onset - 1)), ("After", (onset, end)))
    }


def _span(view: View, incident: Incident) -> tuple[int, int]:
    reach = max(view.window // 2, 50 * (view.info.period or 0))
    end = max(incident.onset + reach, incident.opened + reach // 2)
    return incident.onset - reach, min(end, incident.closed or end)
