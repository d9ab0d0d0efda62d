"""Draws the manual's pictures from real runs of the engine.

Run it with `python -m scripts.pictures`. It needs Chromium.
"""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from playwright.sync_api import Page, sync_playwright
from plotly.subplots import make_subplots

import pairwatch
from connectors.files.settings import FileSettings
from dashboard.server import Server
from dashboard.settings import DashboardSettings
from pairwatch.bundled import MARKED_FAULT, PLANT
from pairwatch.run.inputs import open_input
from pairwatch.run.loop import Controls
from pairwatch.run.replay import replay_input

DOCS = Path(__file__).parents[1] / "docs"
BLUE, ORANGE, GREY, BAND = "#0072B2", "#D55E00", "#777777", "rgba(120, 120, 120, 0.2)"
WIDTH = 1000


def add_band(figure: go.Figure, times: pd.Series, low: pd.Series, high: pd.Series, name: str, **place: int) -> None:
    figure.add_scatter(x=times, y=low, line_width=0, showlegend=False, **place)
    figure.add_scatter(x=times, y=high, line_width=0, fill="tonexty", fillcolor=BAND, name=name, **place)


def mark(figure: go.Figure, at: object, text: str) -> None:
    figure.add_shape(
        type="line",
        x0=at,
        x1=at,
        yref="paper",
        y0=0,
        y1=1,
        line={"color": ORANGE, "dash": "dot", "width": 2},
        opacity=1,
    )
    figure.add_annotation(x=at, yref="paper", y=1, text=text, showarrow=False, yanchor="bottom", font_color=ORANGE)


def band() -> go.Figure:
    results = pairwatch.replay(PLANT)
    incident = next(one for one in results.incidents.itertuples() if one.opened.value >= MARKED_FAULT.start)
    trace = results.traces.query("incident == @incident.id and sensor == @incident.sensors.split('|')[0]")
    trace = trace[(trace["time"] - incident.onset).between(pd.Timedelta("-4h"), pd.Timedelta("6h"))].dropna()
    figure = go.Figure(layout={"height": 300, "title": {"text": incident.sentence.partition(". ")[0], "font_size": 15}})
    add_band(figure, trace["time"], trace["low"], trace["high"], "Expected band")
    figure.add_scatter(x=trace["time"], y=trace["reading"], line_color=BLUE, name="Reading")
    mark(figure, incident.opened, "raised")
    return figure


def detector() -> go.Figure:
    random, rows = np.random.default_rng(4), np.arange(3000)
    load = np.sin(rows / 23) + np.sin(rows / 61)
    frame = pd.DataFrame(
        {name: 60 + 5 * load + random.normal(0, 0.3, 3000) for name in ("TI-1", "TI-2", "TI-3", "TI-4")}
    )
    frame["TI-1"] += 4 * (rows >= 2470)
    results = pairwatch.replay(frame.set_axis(pd.to_datetime(rows, unit="m")))
    trace, opened = results.traces.query("incident == 1 and sensor == 'TI-1'"), results.incidents["opened"][0]
    minutes, expected = (trace["time"] - trace["time"].min()).dt.total_seconds() / 60, trace["expected"]
    figure = make_subplots(2, 1, shared_xaxes=True, vertical_spacing=0.06)
    figure.add_scatter(x=minutes, y=expected, line_color=GREY, name="Expected from its partners", row=1, col=1)
    figure.add_scatter(x=minutes, y=trace["reading"], line_color=BLUE, name="Reading", row=1, col=1)
    add_band(figure, minutes, trace["low"] - expected, trace["high"] - expected, "Control limits", row=2, col=1)
    figure.add_scatter(
        x=minutes, y=trace["average"] - expected, line_color="black", name="Residual, smoothed", row=2, col=1
    )
    mark(figure, (opened - trace["time"].min()).total_seconds() / 60, "incident")
    return figure.update_layout(height=460, yaxis_title="°C", yaxis2_title="Residual, °C", xaxis2_title="Minutes")


def bandit() -> go.Figure:
    random = np.random.default_rng(0)
    causes = random.normal(size=(2400, 5))
    values = causes[:, [0, 0, 0, 1, 1, 2, 3, 4]]
    values[1200:, 2] = causes[1200:, 1]
    frame = pd.DataFrame(values + random.normal(0, 0.15, values.shape), columns=list("ABCDEFGH"))
    results = pairwatch.replay(frame, pairwatch.Settings(window=30, budget=8))
    pulls = results.scores.assign(pair=lambda one: one["a"].astype(str) + " and " + one["b"].astype(str))
    figure = go.Figure(layout={"height": 560, "xaxis_title": "Tick"})
    for name, colour, own in (("Pulled: weak", "#CCCCCC", False), ("Pulled: strong", BLUE, True)):
        some = pulls[(pulls["score"].abs() >= 0.8) == own]
        style = {"color": colour, "symbol": "square", "size": 5}
        figure.add_scatter(x=some["tick"], y=some["pair"], mode="markers", marker=style, name=name)
    for tick in results.ticks.query("reset == 1")["tick"]:
        mark(figure, tick, "reset")
    return figure.update_yaxes(categoryorder="category descending", dtick=1)


def photograph_dashboard(page: Page) -> None:
    with TemporaryDirectory() as folder:
        given = open_input([PLANT], pairwatch.Settings(), FileSettings())
        replay_input(given, Path(folder), False, Controls(), MARKED_FAULT)
        with Server(Path(folder), DashboardSettings()) as server:
            page.set_viewport_size({"width": 1366, "height": 900})
            page.goto(server.url)
            settled(page).screenshot(path=DOCS / "dashboard.png")
            page.get_by_role("link", name="See the marked fault").click()
            page.set_viewport_size({"width": 1366, "height": 768})
            settled(page).screenshot(path=DOCS / "incident.png")
            page.set_viewport_size({"width": 1366, "height": 1400})
            page.goto(f"{server.url}/relationships")
            settled(page).locator(".st-key-map").screenshot(path=DOCS / "map.png")


def settled(page: Page) -> Page:
    page.locator(".js-plotly-plot").first.wait_for()
    page.wait_for_timeout(4000)
    return page


if __name__ == "__main__":
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        for draw in (band, detector, bandit):
            figure = draw().update_layout(
                template="simple_white", width=WIDTH, margin={"t": 60, "b": 45, "l": 60, "r": 10}
            )
            page.set_content(figure.to_html(config={"staticPlot": True}))
            page.locator(".plot-container .svg-container").screenshot(path=DOCS / f"{draw.__name__}.png")
        photograph_dashboard(page)
