"""Draws an upload's first rows as they stand and as they are read, and a small plot of each sensor."""

from collections.abc import Iterable, Sequence
from html import escape
from itertools import zip_longest
from typing import Any

import streamlit as st

from dashboard.figures.sparkline import sparkline
from dashboard.site.upload_settings import LINES, OF_THE_FILE, in_page_words


def raw_rows(preview: dict[str, Any]) -> None:
    roles, header = list(preview["roles"].values()), preview["header_line"] or 0
    width = max(len(cells) for _, cells in preview["lines"])
    roles, named = (roles + [""] * width)[:width], (header, preview["units_line"] or header)
    rows = [
        f'<tr class="{"names" if line in named else "above" if line < header else ""}"><th>{line or ""}</th>'
        + "".join(f'<td class="{role}">{escape(cell)}</td>' for cell, role in zip_longest(cells, roles, fillvalue=""))
        + "</tr>"
        for line, cells in preview["lines"]
    ]
    _table("raw", ["line", *roles], rows)


def read_rows(preview: dict[str, Any], sensors: Sequence[dict[str, Any]]) -> None:
    def cell(value: float | str) -> str:
        shown = escape(value) if isinstance(value, str) else f"{value:.10g}"
        return f'<td class="{"gap" * (value == "gap")}">{shown}</td>'

    names = [sensor["name"] for sensor in sensors[: len(preview["plots"])]]
    rows = ([time.replace("T", " ").removesuffix("Z"), *values] for time, *values in preview["rows"])
    _table("read", ["Time (UTC)", *names], (f"<tr>{''.join(map(cell, row))}</tr>" for row in rows))


def plan(preview: dict[str, Any]) -> None:
    """Show the reading plan, with the page's names for its settings."""
    labels = {flag: field.label for flag, field in OF_THE_FILE.items()} | LINES | {"role": "Role"}
    rows = ([labels.get(flag[2:], flag), value, in_page_words(reason)] for flag, value, reason in preview["plan_rows"])
    cells = ("".join(f"<td>{escape(cell)}</td>" for cell in row) for row in rows)
    _table("plan", ["Setting", "Value", "Why"], (f"<tr>{row}</tr>" for row in cells))


def plots(preview: dict[str, Any], sensors: Sequence[dict[str, Any]]) -> None:
    cards = []
    for sensor, points in zip(sensors, preview["plots"], strict=False):
        span = "" if sensor["low"] is None else f"{sensor['low']:.5g} to {sensor['high']:.5g} {sensor['unit']}".strip()
        facts = [span, f"{sensor['bad']:,} bad" * bool(sensor["bad"]), sensor["character"]]
        name, image = escape(sensor["name"]), sparkline(points, preview["buckets"])
        details = escape(" · ".join(filter(None, facts)))
        cards.append(
            f'<figure><b>{name}</b><img src="{image}" alt="The course of {name}"><small>{details}</small></figure>'
        )
    st.html(f'<div class="pw-plots">{"".join(cards)}</div>')


def _table(kind: str, titles: Iterable[str], rows: Iterable[str]) -> None:
    head = "".join(f"<th>{escape(title)}</th>" for title in titles)
    table = f"<table><thead><tr>{head}</tr></thead><tbody>{''.join(rows)}</tbody></table>"
    st.html(f'<div class="pw-rows {kind}" tabindex="0">{table}</div>')
