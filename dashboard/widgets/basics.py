"""Draws text, charts, downloads and links.

Streamlit reads Markdown in most text, so users' text goes through `text`.
"""

import io
import re
from collections.abc import Callable
from html import escape

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from connectors.export import write_csv
from dashboard.widgets.browser import is_phone

PAGES = {
    "site": "Site",
    "overview": "Overview",
    "incidents": "Incidents",
    "relationships": "Relationships",
    "explore": "Explore",
    "engine": "Engine",
    "sensors": "Sensors",
    "upload": "Upload",
}
NOT_ON_A_PHONE = ["sendChartToCloud", "toImage", "pan2d", "select2d", "lasso2d", "zoomIn2d", "zoomOut2d", "autoScale2d"]


def text(content: str, style: str = "") -> None:
    st.html(f'<div class="pw-text {style}">{escape(content)}</div>')


def toned(tone: str, headline: str, details: str) -> None:
    content = f"<strong>{escape(headline)}</strong><span>{escape(details)}</span>"
    st.html(f'<div class="pw-banner {tone}" role="status">{content}</div>')


def literal(words: str) -> str:
    """Escape text for a place that takes only Markdown.

    A word joiner also keeps Streamlit from turning parts of the text into arrows, emoji and links.
    """
    return re.sub(r"[!-/:-@\[-`{-~]", lambda mark: f"\\{mark[0]}" + "\N{WORD JOINER}" * (mark[0] in ":<>@"), words)


def chart(figure: go.Figure, key: str) -> None:
    """Draw a figure. On a phone a swipe scrolls the page until a tool is chosen, and the tools have their own row."""
    config: dict[str, object] = {"displaylogo": False, "modeBarButtonsToRemove": ["sendChartToCloud"]}
    if is_phone():
        can_zoom = not figure.layout.xaxis.fixedrange
        figure.update_layout(dragmode=False)
        config |= {"displayModeBar": can_zoom, "modeBarButtonsToRemove": NOT_ON_A_PHONE}
    st.plotly_chart(figure, key=key, config=config)


def download_csv(table: Callable[[], pd.DataFrame], name: str, label: str = "Download as CSV") -> None:
    def content() -> bytes:
        write_csv(iter([table()]), file := io.BytesIO())
        return file.getvalue()

    st.download_button(label, content, name, "text/csv", key=name, on_click="ignore")


def page(name: str, draw: Callable[[], None] = lambda: None) -> st.Page:
    """Return the Streamlit page of that name. Streamlit knows a page by its path, so a link to it needs no `draw`."""
    return st.Page(draw, title=PAGES[name], url_path=name, default=name == st.session_state["home"])


def link(name: str, label: str, **parameters: str) -> None:
    st.page_link(page(name), label=literal(label), query_params=_with_unit(parameters))


def go_to(name: str, **parameters: str) -> None:
    st.switch_page(page(name), query_params=_with_unit(parameters))


def _with_unit(parameters: dict[str, str]) -> dict[str, str]:
    return ({"unit": unit} if (unit := st.session_state.get("unit")) else {}) | parameters


def metrics(figures: dict[str, str]) -> None:
    for column, (label, value) in zip(st.columns(len(figures)), figures.items(), strict=True):
        column.metric(label, value, border=True)
