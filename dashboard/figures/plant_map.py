"""Draws sensors in their groups, or the groups alone, joined by their relationships. Positions are in pixels."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import plotly.graph_objects as go

from dashboard.figures.style import BLUE, GREY, ORANGE, PALETTE, RED, clipped, plain
from monitor.arrays import Floats

WIDTH, GAP, TITLE, LINE = 1280, 10, 30, 30
PHONE_WIDTH, LEAST_PANEL, LEAST_COLUMN = 370, 320, 90  # A group's panel and a group's dot need this much width.
PANEL = "rgba(140,140,140,0.09)"
STYLES = {  # By kind of link: the legend's words, the colour, the width and the dashes.
    "together": ("Move together", "rgba(43,140,202,0.5)", 1.3, "solid"),
    "opposite": ("Move opposite ways", "rgba(140,140,140,0.75)", 1.3, "solid"),
    "undefined": ("One is still, or has no readings", GREY, 2, "dot"),
    "formed": ("Formed", PALETTE[2], 2, "solid"),
    "flipped": ("Flipped", PALETTE[4], 2.2, "solid"),
    "weakened": ("Weakened", RED, 1.8, "dash"),
}
Place = tuple[float, float]


@dataclass(frozen=True)
class Link:
    a: str
    b: str
    kind: str
    words: str
    lag: str = ""


@dataclass(frozen=True)
class Node:
    name: str
    label: str
    words: str
    is_marked: bool = False
    size: int = 1


def sensor_map(
    groups: Mapping[str, Sequence[Node]], links: Sequence[Link], chosen: str | None, full_width: int = WIDTH
) -> go.Figure:
    """Draw each group as a ring of sensors, whose left and right halves leave room for horizontal labels."""
    across = min(len(groups), 3 if len(groups) <= 6 else 4, max(full_width // LEAST_PANEL, 1))
    width, names, top = full_width / across, list(groups), 0.0
    places: dict[str, Place] = {}
    panels, titles, sides = [], [], list[str]()
    for start in range(0, len(names), across):
        row = names[start : start + across]
        height = TITLE + max(LINE * max(-(-len(groups[name]) // 2) for name in row), 2 * LINE) + 2 * GAP
        for column, name in enumerate(row):
            left = column * width
            panels.append({"x0": left, "x1": left + width - GAP, "y0": top, "y1": top + height})
            titles.append({"x": left + GAP, "y": top + TITLE / 2, "text": f"<b>{plain(clipped(name, 40))}</b>"})
            centre, radii = (
                (left + (width - GAP) / 2, top + (height + TITLE) / 2 - 4),
                (min(width / 2 - 100, 220), (height - TITLE) / 2 - GAP),
            )
            for node, (x, y) in zip(groups[name], _ring(len(groups[name])), strict=True):
                places[node.name] = centre[0] + radii[0] * x, centre[1] + radii[1] * y
                sides.append("middle left" if x < 0 else "middle right")
        top += height + GAP
    nodes = [node for own in groups.values() for node in own]
    labels = [plain(clipped(node.label, max(int(width / 2 - 230) // 7, 15))) for node in nodes]
    figure = _drawn(nodes, places, links, (full_width, top), chosen, text=labels, textposition=sides)
    shape, title = {"fillcolor": PANEL, "line_width": 0, "layer": "below"}, {"showarrow": False, "xanchor": "left"}
    return figure.update_layout(shapes=[one | shape for one in panels], annotations=[one | title for one in titles])


def group_map(nodes: Sequence[Node], links: Sequence[Link], full_width: int = WIDTH) -> go.Figure:
    """Draw each group as a dot on a grid.

    Every second column stands lower, so that labels and horizontal links keep clear of each other.
    """
    across = min(max(math.ceil(math.sqrt(2 * len(nodes))), 4), 14, full_width // LEAST_COLUMN)
    places = {
        node.name: (
            full_width * (number % across + 0.5) / across,
            58 * (number // across) + 22 * (1 + number % across % 2),
        )
        for number, node in enumerate(nodes)
    }
    labels = [plain(clipped(node.label, max(330 * full_width // (WIDTH * across), 20))) for node in nodes]
    height = 58 * math.ceil(len(nodes) / across) + 30
    return _drawn(nodes, places, links, (full_width, height), None, text=labels, textposition="bottom center")


def _ring(count: int) -> list[Place]:
    """Return `count` positions on a ring, which run down its left side and up its right at evenly spaced heights."""
    left, right = (np.linspace(-1, 1, 2 * side + 1)[1::2].tolist() for side in (count - count // 2, count // 2))
    return [(side * math.sqrt(1 - 0.85 * y * y), y) for side, own in ((-1, left), (1, right[::-1])) for y in own]


def _drawn(
    nodes: Sequence[Node],
    places: Mapping[str, Place],
    links: Sequence[Link],
    size: Place,
    chosen: str | None,
    **text: object,
) -> go.Figure:
    (full_width, height), traces, along = size, [], np.linspace(0, 1, 9)[:, None]
    curves = [_curve(places[one.a], places[one.b], along) for one in links]
    for kind, (name, colour, width, dash) in STYLES.items():
        if own := [curve for one, curve in zip(links, curves, strict=True) if one.kind == kind]:
            x, y = np.concatenate([np.vstack([curve, [np.nan] * 2]) for curve in own]).round(1).T
            line = {"color": colour, "width": width, "dash": dash, "shape": "spline"}
            traces.append(go.Scatter(x=x, y=y, name=name, mode="lines", line=line, hoverinfo="skip"))
    hover = {"hovertemplate": "%{hovertext}<extra></extra>", "showlegend": False}
    x, y = np.array([curve[4] for curve in curves]).reshape(-1, 2).T
    lags = {
        "text": _uncrowded(links, x, y, list(places.values())),
        "textfont_size": 10,
        "hovertext": [plain(one.words) for one in links],
    }
    traces.append(go.Scatter(x=x, y=y, name="Links", mode="text+markers", marker_opacity=0, **lags, **hover))
    x, y = np.array([places[node.name] for node in nodes]).reshape(-1, 2).T
    marker = {
        "size": [15 if node.name == chosen else min(5 + 4 * math.sqrt(node.size), 26) for node in nodes],
        "color": [ORANGE if node.name == chosen else RED if node.is_marked else BLUE for node in nodes],
        "opacity": 1,
        "line_width": 0,
    }
    words = {"hovertext": [plain(node.words) for node in nodes], "customdata": [node.name for node in nodes]}
    traces.append(
        go.Scatter(
            x=x, y=y, name="Nodes", mode="markers+text", marker=marker, textfont_size=11, **text, **words, **hover
        )
    )
    axis = {"visible": False, "fixedrange": True}
    top = 34 if full_width == WIDTH else 14 + 20 * len({one.kind for one in links})  # A narrow legend is a column.
    layout = {"height": max(height, 60) + top, "margin": {"l": 0, "r": 0, "t": top, "b": 0}, "showlegend": True}
    legend = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"}
    return go.Figure(
        traces,
        layout | {"legend": legend, "xaxis": axis | {"range": [0, full_width]}, "yaxis": axis | {"range": [height, 0]}},
    )


def _uncrowded(links: Sequence[Link], x: Floats, y: Floats, taken: list[Place]) -> list[str]:
    """Return each link's lag as a label, or an empty string where it has no room. Those lags show on hovering."""
    words = []
    for link, across, down in zip(links, x.tolist(), y.tolist(), strict=True):
        has_room = bool(link.lag) and all(abs(across - other[0]) > 45 or abs(down - other[1]) > 14 for other in taken)
        taken += [(across, down)] * has_room
        words.append(plain(link.lag) * has_room)
    return words


def _curve(a: Place, b: Place, along: Floats) -> Floats:
    """Return points on a slightly bowed curve from `a` to `b`, so that links along one line do not hide each other."""
    start, way = np.array(a), np.subtract(b, a)
    bow = min(0.25, 110 / max(math.hypot(*way), 1))
    return np.asarray(start + along * way + bow * along * (1 - along) * [way[1], -way[0]])
