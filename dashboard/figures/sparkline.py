"""Draws all of a sensor's readings in a plot that is small enough to show dozens."""

from base64 import b64encode
from collections.abc import Sequence
from itertools import pairwise
from statistics import median
from typing import Any

from dashboard.figures.style import BLUE, RED

HEIGHT, MARGIN = 40, 3
SILENCE = 5  # The line breaks at a gap of more than this many usual steps.


def sparkline(points: Sequence[Sequence[Any]], buckets: int) -> str:
    """Return a small plot of the points as the data URL of an SVG image.

    A point is a bucket's number with its lowest and its highest value, or with two Nones if its readings are bad.
    """
    good = [point for point in points if point[1] is not None]
    # The values are halved, so that no range overflows.
    low, high = min((one[1] / 2 for one in good), default=0), max((one[2] / 2 for one in good), default=0)
    usual = median([later[0] - one[0] for one, later in pairwise(points)] or [1])

    def height(value: float) -> float:
        return MARGIN + (HEIGHT - 2 * MARGIN) * ((high - value / 2) / (high - low) if high > low else 0.5)

    line, marks, last = "", "", None
    for bucket, lowest, highest in points:
        if lowest is None:
            marks, last = f"{marks}M{bucket} {HEIGHT}v-4", None
            continue
        step = "L" if last is not None and bucket - last <= SILENCE * usual else "M"
        line, last = f"{line}{step}{bucket} {height(lowest):.1f}V{height(highest):.1f}", bucket
    style = 'fill="none" stroke-width="1.3" stroke-linecap="round" vector-effect="non-scaling-stroke"'
    paths = "".join(f'<path d="{path}" stroke="{colour}" {style}/>' for path, colour in ((line, BLUE), (marks, RED)))
    frame = f'xmlns="http://www.w3.org/2000/svg" viewBox="-1 0 {buckets + 1} {HEIGHT}" preserveAspectRatio="none"'
    return "data:image/svg+xml;base64," + b64encode(f"<svg {frame}>{paths}</svg>".encode()).decode()
