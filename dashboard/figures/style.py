"""Holds what all figures share. The colours are Okabe and Ito's, which colour-blind readers can tell apart."""

import html
from collections.abc import Sequence

import plotly.graph_objects as go

BLUE, ORANGE, RED, GREY = "#2b8cca", "#e69f00", "#d55e00", "#8c8c8c"
PALETTE = (BLUE, ORANGE, "#009e73", RED, "#cc79a7", "#56b4e9")
SEVERITIES = {"low": "#56b4e9", "medium": ORANGE, "high": RED}

# Weak values fade into the page, so one scale serves the light and the dark theme.
SIZES = [[0, "rgba(20,125,200,0.03)"], [0.5, "rgba(20,125,200,0.3)"], [1, "rgba(20,125,200,1)"]]
SIGNED = [[0, "rgba(213,94,0,1)"], [0.25, "rgba(213,94,0,0.3)"], [0.5, "rgba(213,94,0,0.03)"]]
SIGNED += [[0.5, SIZES[0][1]], [0.75, SIZES[1][1]], [1, SIZES[2][1]]]
UNDEFINED, NEVER_SCORED = "rgba(128,128,128,0.3)", "rgba(240,228,66,0.55)"


def plain(text: str) -> str:
    """Escape text so that a sensor's name shows as it is. Plotly would otherwise read tags and formulas in it."""
    return html.escape(text, quote=False).replace("$", "&#36;").replace("%", "&#37;")


def clipped(name: str, longest: int = 22) -> str:
    """Shorten a long name to its end, since that is what tells it from its neighbours."""
    return name if len(name) <= longest else f"…{name[1 - longest :]}"


def framed(figure: go.Figure, height: int, legend: bool = False) -> go.Figure:
    figure.update_layout(height=height, margin={"l": 0, "r": 0, "t": 30 if legend else 10, "b": 0}, showlegend=legend)
    figure.update_xaxes(automargin=True).update_yaxes(automargin=True)
    return figure.update_layout(legend={"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"} if legend else {})


def ranking(bars: go.Bar, labels: Sequence[str], title: str) -> go.Figure:
    """Draw a horizontal bar for each sensor, with the first on top. Their full names show on hovering."""
    ticks = {"tickvals": bars.y, "ticktext": [plain(clipped(label)) for label in labels]}
    figure = go.Figure(bars).update_layout(
        xaxis_title=title, yaxis={"type": "category", "autorange": "reversed", **ticks}
    )
    return framed(figure, 24 * len(labels) + 70)
