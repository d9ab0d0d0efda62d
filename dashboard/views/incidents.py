"""Draws the Incidents page, which lists the incidents of a span of time beside the details of one of them."""

from collections import Counter
from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

from connectors.store import tables
from connectors.store.incidents import newest, numbered, open_during
from connectors.store.reader import RunReader
from dashboard.figures.timeline import timeline, worst_sensors
from dashboard.spans import HOUR, Span
from dashboard.view import View
from dashboard.views.incident import draw_incident
from dashboard.widgets.acting import draw_shelf
from dashboard.widgets.basics import chart, download_csv, text
from dashboard.widgets.browser import reveal, revealable
from dashboard.widgets.cards import draw_entry
from dashboard.widgets.choosing import choose, choose_sensor
from dashboard.widgets.clicks import clicked
from monitor.incidents.incident import Incident

LISTED, NEWEST, WORST = 30, 2000, 8
FILTERS = ("sensor", "asset", "kind", "state")
STATES: dict[str, Callable[[View, Incident], object]] = {
    "Open": lambda view, one: one.closed is None,
    "Closed": lambda view, one: one.closed is not None,
    "Unacknowledged": lambda view, one: not view.standings[one.id].acknowledged,
    "Acknowledged": lambda view, one: view.standings[one.id].acknowledged,
    "Shelved": lambda view, one: view.is_shelved(one),
    "Real fault": lambda view, one: view.verdict_on(one) == "real",
    "False alarm": lambda view, one: view.verdict_on(one) == "false alarm",
    "Planned work": lambda view, one: view.verdict_on(one) == "planned",
}


def draw(view: View, span: Span) -> None:
    # Incidents outlive the readings, so a span that goes back to the first reading is left open at its start.
    start = span.start if span.start > view.first else -(2**62)
    in_span = open_during(view.run, start, span.end, NEWEST)
    left, right = st.columns([5, 2], gap="medium")
    with right:
        found = view.most_urgent_first(_filtered(view, in_span))
        chosen = _chosen(view, found)
        _draw_list(view, found, chosen, span)
        draw_shelf(view)
        with st.container(horizontal=True):
            download_csv(partial(_table, view, "incidents"), "incidents.csv")
            download_csv(partial(_table, view, "verdicts"), "events.csv", "Verdicts as an events file")
    with left, revealable("incident"):
        if chosen:
            draw_incident(view, chosen)
        elif st.query_params.get("id"):
            text(f"There is no incident {st.query_params['id'][:40]} in this run.", "lead")
        else:
            st.info("No incident matches." if view.info.incidents else "There has been no incident.")
    if found:
        _draw_summary(view, found)


def _filtered(view: View, found: list[Incident]) -> list[Incident]:
    count = sum(bool(st.query_params.get(name)) for name in FILTERS)
    with st.popover(f"Filter ({count})" if count else "Filter", key="filter", width="stretch"):
        kinds = sorted({one.kind for one in newest(view.run, NEWEST)})
        sensor = choose_sensor(view, "Sensor", "sensor", placeholder="Any")
        asset = choose("Asset", "asset", view.assets, placeholder="Any") if view.assets else None
        kind, state = (
            choose("Kind", "kind", kinds, placeholder="Any"),
            choose("State", "state", list(STATES), placeholder="Any"),
        )
    return [
        one
        for one in found
        if (sensor is None or sensor in one.sensors)
        and (asset is None or view.tags[one.sensors[0]].is_in(asset))
        and kind in (None, one.kind)
        and (not state or STATES[state](view, one))
    ]


def _chosen(view: View, found: list[Incident]) -> Incident | None:
    """Return the incident to show, which is the one in the URL or else the first that was found.

    The choice is kept in the URL, so that a new incident does not take the place of the one being read. A new search
    clears it.
    """
    search = [st.query_params.get(name) for name in ("span", "from", "to", *FILTERS)]
    if st.session_state.get("search", search) != search:
        st.query_params.pop("id", None)
    st.session_state["search"] = search
    if asked := st.query_params.get("id"):
        return numbered(view.run, asked)
    if found:
        _choose(found[0].id)
    return next(iter(found), None)


def _choose(number: int) -> None:
    st.query_params["id"] = str(number)


def _show(number: int) -> None:
    _choose(number)
    reveal("incident")


def _draw_list(view: View, found: list[Incident], chosen: Incident | None, span: Span) -> None:
    raised, days = sum(one.opened >= span.start for one in found), (span.end - span.start) / (24 * HOUR)
    rate = f", {raised / days:.3g} raised a day" if days and not view.is_counted else ""
    text(
        f"{len(found):,} incident{'s' * (len(found) != 1)} from {view.when(span.start)} to {view.when(span.end)}{rate}",
        "small",
    )
    with st.container(height=470 if len(found) > 4 else "content", border=False, gap="xsmall"):
        for incident in found[:LISTED]:
            draw_entry(view, incident, chosen is not None and incident.id == chosen.id, _show)
        if len(found) > LISTED:
            st.caption("For older ones, choose a time, filter, or click the timeline below.")


def _draw_summary(view: View, found: list[Incident]) -> None:
    table = pd.DataFrame([(one.id, one.kind, one.severity, view.sentence(one)) for one in found])
    table = table.set_axis(["id", "kind", "severity", "sentence"], axis=1).assign(
        opened=view.local([one.opened for one in found]),
        until=view.local([one.closed or view.info.newest or 0 for one in found]),
    )
    left, right = st.columns([5, 2], gap="medium")
    with left:
        st.markdown("**Over time**")
        chart(timeline(table, view.time_title), "timeline")
        if point := clicked("timeline"):
            _show(point["data"])
            st.rerun()
    with right:
        st.markdown("**Sensors that alarm most**")
        names, counts = zip(*Counter(one.sensors[0] for one in found).most_common(WORST), strict=True)
        chart(
            worst_sensors([view.tags[name].named for name in names], [view.short(name) for name in names], counts),
            "worst",
        )
        if view.assets:
            st.markdown("**By asset**")
            by_asset = Counter(view.tags[one.sensors[0]].asset or "No asset" for one in found)
            names, counts = zip(*by_asset.most_common(WORST), strict=True)
            chart(worst_sensors(names, list(names), counts), "assets")


def _table(view: View, name: str) -> pd.DataFrame:
    with RunReader(view.folder) as run:
        return next(tables.TABLES[name](run))
