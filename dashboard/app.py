"""Draws the dashboard. Streamlit runs this script with a run's or a site's folder and the settings as arguments."""

import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from connectors.store.actions import last_actions, shelved
from connectors.store.reader import RunReader
from connectors.store.schema import DATABASE
from dashboard.reports.period import period_report
from dashboard.settings import DashboardSettings
from dashboard.site.units import unit_of_run, units
from dashboard.site.uploads import replays
from dashboard.spans import Span
from dashboard.view import View
from dashboard.views import engine, explore, incidents, overview, relationships, sensors, site, upload
from dashboard.widgets.acting import ask_name
from dashboard.widgets.banner import banner, before_the_run
from dashboard.widgets.basics import page, text, toned
from dashboard.widgets.browser import pulse, set_up_browser
from dashboard.widgets.login import is_admitted, logout_pages
from dashboard.widgets.moments import carry_along, choose_span
from monitor.errors import InputError

REFRESH_SECONDS = 2
VIEWS = {one.__name__.rpartition(".")[2]: one for one in (overview, incidents, relationships, explore, engine, sensors)}


def version(run: RunReader) -> tuple[object, ...]:
    info, newest = run.info, last_actions(run.database, 1)
    counts = (info.ticks or info.rows, info.sensors, info.late, info.unreadable, [one.why for one in info.failures])
    return info.id, info.status, run.trouble, counts, newest, len(shelved(run.database, time.time_ns()))


def version_at(folder: Path) -> object:
    try:
        with RunReader(folder) as run:
            return version(run)
    except InputError:
        return before_the_run(folder)


def site_version(folder: Path) -> object:
    return [version_at(unit) for unit in units(folder).values()], [one.process.poll() for one in list(replays.values())]


def redraw_on_news(latest: Callable[[], object], shown: object, top_line: Callable[[], None] = lambda: None) -> None:
    """Start the page's timer. Do this last: a tick during a run of the script could undo a click on another page.

    A chart loses its zoom when it is redrawn, so nothing but the `top_line` is redrawn until there is something new.
    """

    def tick() -> None:
        top_line()
        pulse()
        has_news = not st.session_state.pop("just drawn", False) and latest() != shown
        # Reading the session state lets Streamlit handle a pending click first. The rerun would otherwise discard it.
        if has_news and "page" in st.session_state:
            st.rerun()

    # Streamlit knows a fragment by its name and place. A late tick of the last page must not draw this one's.
    tick.__name__ = tick.__qualname__ = f"tick of {st.session_state.get('page')}"
    st.session_state["just drawn"] = True
    st.fragment(tick, run_every=REFRESH_SECONDS)()


def _draw_top_line(folder: Path, settings: DashboardSettings, paused: bool) -> None:
    with st.container():
        try:
            with RunReader(folder) as run:
                banner(View(folder, run, settings), paused, st.session_state.get("unit"))
        except InputError as error:
            toned(*(("bad", "Unreadable", str(error)) if (folder / DATABASE).exists() else before_the_run(folder)))


def _report(folder: Path, settings: DashboardSettings, span: Span) -> str:
    """Return the report on a span. It opens the run itself, because a download is made later, on another thread."""
    with RunReader(folder) as run:
        return period_report(View(folder, run, settings), span.start, span.end)


def draw_run(name: str, folder: Path, settings: DashboardSettings) -> None:
    top, bar = st.container(), st.container(horizontal=True, vertical_alignment="center", gap="small", key="bar")
    times = bar.container(horizontal=True, vertical_alignment="center", gap="xsmall")
    paused = bar.toggle("Pause", key="paused", persist_state="session", help="Keeps charts still, for zooming.")
    shown, top_line = version_at(folder), partial(_draw_top_line, folder, settings, paused)
    if not paused:
        with top:
            top_line()

    def keep_current() -> None:
        if paused:
            with top:
                redraw_on_news(lambda: None, None, top_line)
        else:
            redraw_on_news(partial(version_at, folder), shown)

    try:
        _draw_page(name, folder, settings, bar, times)
    except Exception:
        keep_current()  # The top line must not freeze above a page that has failed.
        raise
    keep_current()


def _draw_page(
    name: str, folder: Path, settings: DashboardSettings, bar: DeltaGenerator, times: DeltaGenerator
) -> None:
    try:
        with RunReader(folder) as run:
            view = View(folder, run, settings)
            with times:
                span = choose_span(view) if run.info.ticks else Span(0, 0, False)
            with bar:
                if run.info.ticks:
                    _offer_report(folder, settings, span)
                ask_name()
            if run.info.ticks or name == "sensors":
                VIEWS[name].draw(view, span)
            else:
                st.info("Charts appear once the first window is full. The Sensors page shows what has arrived.")
    except InputError as error:
        if (folder / DATABASE).exists():
            text(str(error), "lead")


def _offer_report(folder: Path, settings: DashboardSettings, span: Span) -> None:
    st.download_button(
        "Report",
        partial(_report, folder, settings, span),
        "report.html",
        "text/html",
        help="One page about the chosen time, to print or to mail.",
        on_click="ignore",
        type="tertiary",
        icon=":material/download:",
    )


def chosen_unit(folder: Path) -> Path | None:
    """Return the folder of the unit that the URL names, or else of the last one viewed, or else of the first.

    If there is no such unit, say so on the page and return None.
    """
    known, before = units(folder), st.session_state.get("unit")
    linked = unit_of_run(folder, st.query_params.pop("run")) if "run" in st.query_params else None
    name = linked or st.query_params.get("unit") or before or next(iter(known), None)
    if name not in known:
        text(f"There is no unit called {name}." if name else "There is no run in this folder yet.", "lead")
        return None
    if name != before:
        st.session_state.pop("time", None)
    st.session_state["unit"] = st.query_params["unit"] = name
    return known[name]


def draw(name: str, folder: Path, settings: DashboardSettings) -> None:
    if not is_admitted(settings):
        return
    is_new_page, st.session_state["page"] = st.session_state.get("page") != name, name
    if is_new_page:
        st.session_state.pop("search", None)
    if name == "upload":
        upload.draw(folder)
    elif name == "site":
        shown = site_version(folder)
        site.draw(folder, settings)
        redraw_on_news(partial(site_version, folder), shown)
    elif run := chosen_unit(folder) if settings.site else folder:
        carry_along(is_new_page)
        draw_run(name, run, settings)


if __name__ == "__main__":
    st.set_page_config(page_title="pairwatch", layout="wide")
    st.html(Path(__file__).with_name("style.css"))
    set_up_browser()
    served, chosen = Path(sys.argv[1]), DashboardSettings.model_validate_json(sys.argv[2])
    pages = ["site", *VIEWS, "upload"] if chosen.site else list(VIEWS)
    st.session_state["home"] = pages[0]
    shown = [page(name, partial(draw, name, served, chosen)) for name in pages]
    st.navigation(shown + logout_pages(chosen), position="top").run()
