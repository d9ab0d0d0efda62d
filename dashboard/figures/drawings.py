"""Draws charts as plain SVG, which needs no script, and so survives mail and print."""

from collections.abc import Callable, Sequence
from html import escape

import numpy as np

from dashboard.figures.style import BLUE, GREY, RED, SEVERITIES
from monitor.arrays import Floats, Ints
from monitor.incidents.cases.sentences import number

WIDTH, HEIGHT, LEFT, TOP, BOTTOM = 760, 150, 64, 20, 20
FLOOR = HEIGHT - BOTTOM


def band_drawing(title: str, times: Ints, lines: Floats, onset: int, when: Callable[[int], str]) -> str:
    """Draw a sensor's readings with its expected value and band, from the `lines` of a Trace.

    The values are halved before they are scaled, so that no range overflows.
    """
    reading, _, expected, low, high = halves = np.where(np.isfinite(lines), lines / 2, np.nan)
    known = halves[~np.isnan(halves)]
    if len(times) < 2 or not len(known):
        return ""
    least, reach = known.min(), np.ptp(known) or 1
    x = LEFT + (WIDTH - LEFT) * (np.append(times, onset) - times.min()) / max(np.ptp(times), 1)

    def path(places: Ints, values: Floats, start: str = "M") -> str:
        heights = FLOOR - (FLOOR - TOP) * (values[places] - least) / reach
        return start + " ".join(f"{across:.0f},{down:.0f}" for across, down in zip(x[places], heights, strict=True))

    band = "".join(path(own, low) + path(own[::-1], high, "L") + "Z" for own in _stretches(low + high))
    parts = [f'<path d="{band}" fill="#e4e4e4"/>']
    for values, colour in ((expected, GREY), (reading, BLUE)):
        line = "".join(path(own, values) + "h0" for own in _stretches(values))
        parts.append(f'<path d="{line}" fill="none" stroke="{colour}" stroke-width="1.3" stroke-linecap="round"/>')
    parts += [f'<path d="M{x[-1]:.0f},{TOP}V{FLOOR}" stroke="{RED}" stroke-dasharray="3"/>'] * bool(
        LEFT <= x[-1] <= WIDTH
    )
    scale = [number(2 * one, float(reach)) for one in (least, least + reach)]
    return _framed(title, parts, scale, [when(int(times.min())), when(int(times.max()))])


def rate_drawing(title: str, counts: Ints, ends: Sequence[str]) -> str:
    """Draw incident counts as bars, stacked by severity. `counts` has the shape [severities, stretches of time]."""
    width, most = (WIDTH - LEFT) / counts.shape[1], max(int(counts.sum(axis=0).max()), 1)
    tops, parts = FLOOR - (FLOOR - TOP) * counts.cumsum(axis=0) / most, []
    for colour, own, own_tops in zip(SEVERITIES.values(), counts, tops, strict=True):
        for place in np.flatnonzero(own):
            box = f'x="{LEFT + place * width:.1f}" y="{own_tops[place]:.1f}" width="{0.85 * width:.1f}"'
            parts.append(f'<rect {box} height="{(FLOOR - TOP) * own[place] / most:.1f}" fill="{colour}"/>')
    key = "".join(f'<tspan fill="{colour}"> ■</tspan> {name}' for name, colour in SEVERITIES.items())
    return _framed(
        title, [*parts, f'<text x="{WIDTH}" y="12" text-anchor="end">{key}</text>'], ["0", f"{most:,}"], ends
    )


def _stretches(values: Floats) -> list[Ints]:
    known = np.flatnonzero(~np.isnan(values))
    return [own for own in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1) if len(own)]


def _framed(title: str, parts: list[str], scale: Sequence[str], ends: Sequence[str]) -> str:
    labels = [(LEFT, 12, "start", title), (LEFT - 5, FLOOR, "end", scale[0]), (LEFT - 5, TOP + 8, "end", scale[1])]
    labels += [(LEFT, HEIGHT - 5, "start", ends[0]), (WIDTH, HEIGHT - 5, "end", ends[1])]
    words = "".join(f'<text x="{x}" y="{y}" text-anchor="{side}">{escape(text)}</text>' for x, y, side, text in labels)
    axes = f'<path d="M{LEFT},{TOP}V{FLOOR}H{WIDTH}" fill="none" stroke="#bbb"/>'
    return (
        f'<svg viewBox="0 0 {WIDTH} {HEIGHT}" role="img" font-size="11" fill="#444">{"".join(parts)}{axes}{words}</svg>'
    )
