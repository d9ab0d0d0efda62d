"""Is the plant behaving? Open incidents, and every pair's score."""

import streamlit as st

from dashboard.view import View
from dashboard.widgets.basics import page, text
from dashboard.widgets.board import draw_board
from dashboard.widgets.moments import look_back, slider
from monitor.incidents.incident import Incident

MOST_OPEN, RECENT = 20, 3


def draw(view: View) -> None:
    run, newest = view.run, view.info.newest or 0
    left, right = st.columns([5, 2], gap="large") if view.has_readings else (st.container(), None)
    with left:
        with st.container(horizontal=True, gap="medium", vertical_alignment="center"):
            change = st.toggle("Change from normal", key="change", bind="query-params")
            end = look_back(view, ("at",))
        # The slot stays when it is empty, so that the chart below keeps its place.
        with st.container():
            (time,) = [newest] if end is None else slider(view, "Moment", ("at",), (end,), run.oldest, end)
        draw_board(view, run.tick_at(time), change)
    if right is None:
        return
    with right:
        st.subheader("Open incidents" if time == newest else "Open at that moment", anchor=False)
        found = run.incidents("opened <= ?1 AND (closed IS NULL OR closed > ?1)", time)
        for incident in found[::-1][:MOST_OPEN]:
            _card(view, incident)
        if not found:
            st.caption("None.")
        last = "id IN (SELECT id FROM incidents WHERE closed <= ? ORDER BY closed DESC LIMIT ?)"
        if closed := run.incidents(last, time, max(RECENT - len(found), 0)):
            st.subheader("Recently closed", anchor=False)
            for incident in closed[::-1]:
                _card(view, incident)


def _card(view: View, incident: Incident) -> None:
    with st.container(border=True, gap="xsmall"):
        text(incident.sentence)
        text(f"{incident.severity.capitalize()} severity · began {view.when(incident.onset)}", "small")
        st.page_link(page("incidents"), label=":primary[See the evidence]", query_params={"id": str(incident.id)})
