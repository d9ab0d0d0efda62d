"""Draws the scores of pairs as a heatmap, with sensors along both axes."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import plotly.graph_objects as go

from dashboard.figures.style import GREY, NEVER_SCORED, RED, SIGNED, SIZES, UNDEFINED, clipped, framed, plain
from monitor.arrays import Bools, Floats

HEIGHT, WIDTH_IN_LETTERS = 560, 90
MOST_LABELS, MOST_GROUPS = 56, 16
LABEL_HEIGHT, MARGINS = 10, 130


@dataclass(frozen=True)
class Ages:
    """Holds the age of each score. `values` and `stale_after` are in `unit`, and a pair never scored has NaN."""

    values: Floats
    unit: str
    stale_after: float


@dataclass(frozen=True)
class Axis:
    """Holds each sensor's name, its label on the axis, whether it is marked, and its group, which may be empty."""

    names: list[str]
    labels: list[str]
    marked: list[bool]
    groups: list[str]


def heatmap(
    scores: Floats,
    down: Axis,
    across: Axis,
    title: str,
    reach: tuple[float, float | None],
    ages: Ages | None = None,
) -> go.Figure:
    """Draw the scores. Undefined cells are grey, those never scored are yellow, and stale ones bear a dot."""
    rows, columns = down.names, across.names
    x, y = [plain(name) for name in columns], [plain(name) for name in rows]
    is_pair = np.array(rows, object)[:, None] != np.array(columns, object)[None, :]
    never = np.zeros(scores.shape, np.bool_) if ages is None else np.isnan(ages.values) & is_pair
    cells = {"x": x, "y": y, "hoverongaps": False, "customdata": ages and ages.values.astype(np.float32)}
    age = f", %{{customdata:.3~r}} {ages.unit} old" if ages else ""

    def hover(what: str) -> str:
        return f"%{{y}} and %{{x}}<br>{what}<extra></extra>"

    def shade(where: Bools, colour: str, what: str) -> None:
        if where.any():
            flat = {"colorscale": [[0, colour], [1, colour]], "showscale": False, "hovertemplate": hover(what)}
            figure.add_heatmap(**cells, **flat, z=np.where(where, 0, np.nan).astype(np.float32))

    figure = go.Figure().add_heatmap(
        **cells,
        z=scores.astype(np.float32),
        zmin=reach[0],
        zmax=reach[1] or max(float(np.nan_to_num(scores).max()), 0.1),
        colorscale=SIGNED if reach[0] < 0 else SIZES,
        colorbar={"title": {"text": title, "side": "right"}, "thickness": 10, "outlinewidth": 0},
        hovertemplate=hover(f"%{{z:.2f}}{age}"),
    )
    shade(np.isnan(scores) & is_pair & ~never, UNDEFINED, f"undefined{age}")
    shade(never, NEVER_SCORED, "never scored")
    if ages is not None:
        low, right = np.nonzero((ages.values > ages.stale_after) & ~np.isnan(scores))
        dots = {"mode": "markers", "marker": {"color": GREY, "size": min(250 / len(rows), 6)}, "hoverinfo": "skip"}
        figure.add_scatter(x=np.array(x, object)[right], y=np.array(y, object)[low], name="stale", **dots)
    figure.update_xaxes(**_ticks(across), range=[-0.5, len(x) - 0.5], tickangle=-90)
    figure.update_yaxes(**_ticks(down), range=[len(y) - 0.5, -0.5])
    _divide(figure, down, across)
    labels = -(-len(rows) // -(-len(rows) // MOST_LABELS))
    return framed(figure, max(HEIGHT, LABEL_HEIGHT * labels + MARGINS)).update_layout(margin_t=20)


def _ticks(axis: Axis) -> dict[str, object]:
    """Return the tick settings of an axis. Label the marked sensors first, and then as many others as have room."""
    room, shown = -(-len(axis.names) // MOST_LABELS), list[int]()
    for place in sorted(range(len(axis.names)), key=lambda place: not axis.marked[place]):
        if all(abs(place - other) >= room for other in shown):
            shown.append(place)
    labels = {place: plain(clipped(axis.labels[place])) for place in shown}
    for place in np.flatnonzero(axis.marked).tolist():
        labels[place] = f'<span style="color:{RED}"><b>{labels.get(place, "")} ▲</b></span>'
    ticks = {"tickvals": [plain(axis.names[place]) for place in labels], "ticktext": list(labels.values())}
    return {"type": "category", "showgrid": False, "tickfont": {"size": 10 if len(shown) > 25 else 12}, **ticks}


def _divide(figure: go.Figure, down: Axis, across: Axis) -> None:
    """Draw a line between neighbouring groups, and write the groups' names along the top."""
    line = {"color": GREY, "width": 1}
    for axis, add_line in ((down, figure.add_hline), (across, figure.add_vline)):
        starts = [place for place, group in enumerate(axis.groups) if not place or group != axis.groups[place - 1]]
        if not 1 < len(starts) <= MOST_GROUPS:
            continue
        for start in starts[1:]:
            add_line(start - 0.5, line=line)
        for start, end in pairwise([*starts, len(axis.groups)]) if axis is across else ():
            name = plain(clipped(axis.groups[start], max(WIDTH_IN_LETTERS * (end - start) // len(axis.groups), 2)))
            place = {"x": (start + end - 1) / 2, "y": 1, "yref": "paper", "yanchor": "top"}
            figure.add_annotation(text=name, showarrow=False, font_size=11, yshift=18, **place)
