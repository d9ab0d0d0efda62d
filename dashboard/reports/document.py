"""Builds the parts of a report. Text is escaped here, and the page needs nothing but itself."""

from collections.abc import Iterable
from html import escape

import pandas as pd
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c1e21; max-width: 70rem; margin: 2rem auto; padding: 0 1rem }
table { border-collapse: collapse; margin: 1rem 0 }
th, td { padding: 0.2rem 1.5rem 0.2rem 0; text-align: left; border-bottom: 1px solid #ddd }
p, small { white-space: pre-wrap }
h1, h2, h3, p, small, td { overflow-wrap: anywhere }
h1 + h2 { margin-top: -0.8rem; font-weight: 400 }
h2 { margin: 2rem 0 0.5rem; font-size: 1.3rem; break-after: avoid }
small { display: block; color: #555 }
section { border-top: 1px solid #ddd; padding: 0.6rem 0 }
section h3 { margin: 0 0 0.2rem; font-size: 1rem }
svg[role] { display: block; width: 100%; max-width: 54rem; margin: 0.4rem 0 }
section, tr, svg { break-inside: avoid }
@page { margin: 15mm }
@media print { body { font-size: 10pt; margin: 0 } }
@media (max-width: 640px) { table { font-size: 0.75rem } th, td { padding-right: 0.5rem } }
"""


def text(content: str, tag: str = "p") -> str:
    return f"<{tag}>{escape(content)}</{tag}>"


def table(frame: pd.DataFrame) -> str:
    return frame.to_html(index=False, border=0, justify="left", escape=True)


def chart(figure: go.Figure) -> str:
    figure.update_layout(template="plotly_white")
    return str(figure.to_html(full_html=False, include_plotlyjs=False, config={"displaylogo": False}))


def document(title: str, parts: Iterable[str], has_scripts: bool = True) -> str:
    head = f'<meta charset="utf-8"><meta name="viewport" content="width=device-width">{text(title, "title")}'
    head += f"<style>{STYLE}</style>" + (f"<script>{get_plotlyjs()}</script>" if has_scripts else "")
    return f'<!doctype html><html lang="en"><head>{head}</head><body>{text(title, "h1")}{"".join(parts)}</body></html>'
