"""Draws the Overview page, which shows if the plant is behaving: its incidents, all scores and the bandit's reward."""

import streamlit as st

from connectors.store.history import tick_history
from connectors.store.incidents import closed_during, open_at, raised_during
from dashboard.figures import engine
from dashboard.spans import Span
from dashboard.view import View
from dashboard.widgets.acting import draw_shelf
from dashboard.widgets.basics import chart, link, text
from dashboard.widgets.board import draw_board
from dashboard.widgets.cards import draw_card
from dashboard.widgets.moments import moment_in
from dashboard.widgets.planning import draw_plans
from dashboard.widgets.protecting import draw_deviations
from monitor.incidents.evaluation import Event
from monitor.incidents.incident import Incident

MOST_OPEN, RECENT, LIST_HEIGHT = 20, 2, 400


def draw(view: View, span: Span) -> None:
    run = view.run
    # The incidents come first, which on a phone is at the top.
    left, right = st.columns([2, 5], gap="medium") if view.has_readings else (None, st.container())
    with right:
        # The slot stays when it is empty, so that the chart below keeps its place.
        with st.container():
            time = moment_in(view, span)
        found = open_at(run, time)
        draw_board(view, run.tick_at(time), {sensor for one in found for sensor in one.sensors})
    with left or right:
        if left:
            _draw_incidents(view, view.most_urgent_first(found), time, span)
        link("relationships", "See the plant's map")
        st.markdown("**Reward, and resets**")
        history = tick_history(run, *run.ticks_between(span.start, span.end))
        chart(engine.strip(history.assign(time=view.local(history["time"]))), "strip")


def _draw_incidents(view: View, found: list[Incident], time: int, span: Span) -> None:
    if view.info.marked:
        _draw_marked(view, view.info.marked)
    st.markdown("**Open incidents**" if time == view.info.newest else "**Open at that moment**")
    # With many, they scroll, so that the reward stays in sight.
    with st.container(height=LIST_HEIGHT if len(found) > RECENT else "content", border=False, gap="xsmall"):
        for incident in found[:MOST_OPEN]:
            draw_card(view, incident)
    if not found:
        st.caption("None.")
    draw_deviations(view)
    draw_plans(view)
    if closed := closed_during(view.run, span.start, time, max(RECENT - len(found), 0)):
        st.markdown("**Recently closed**")
        for incident in closed[::-1]:
            draw_card(view, incident)
    draw_shelf(view)


def _draw_marked(view: View, fault: Event) -> None:
    with st.container(border=True, key="marked", gap="xxsmall"):
        known = f"This recording's publishers mark a fault from {view.when(fault.start)}."
        during = raised_during(view.run, fault.start, fault.end)
        if caught := next(filter(fault.is_named_by, during), None):
            text(f"{known} pairwatch raised it at {view.when(caught.opened)}.")
            link("incidents", "See the marked fault", id=str(caught.id))
        else:
            is_ahead = (view.info.newest or 0) < fault.end
            text(f"{known} {'The replay has yet to get there.' if is_ahead else 'It was missed.'}")
