"""Draws one incident, with what it takes to judge it and to act on it."""

from functools import partial

import streamlit as st

from connectors.export import iso_time
from connectors.store.reader import RunReader
from dashboard import evidence
from dashboard.reports.incident import incident_report
from dashboard.view import View
from dashboard.widgets.acting import draw_buttons, draw_log, draw_work
from dashboard.widgets.basics import chart, link, text
from dashboard.widgets.past import draw_past
from monitor.incidents.incident import Incident

NAMED = 12


def draw_incident(view: View, incident: Incident) -> None:
    with st.container(gap="xxsmall"):
        text(view.sentence(incident), "lead")
        text(evidence.facts(view, incident), "small")
        if ending := evidence.ending(view, incident):
            text(ending)
        if incident.again:
            link("incidents", f"The last time: incident {incident.again}", id=str(incident.again))
    draw_buttons(view, incident)
    if readings := evidence.readings(view, incident, slice(1), 230):
        chart(readings, "traces")
    else:
        st.info(evidence.NO_CHARTS)
    for line in evidence.told_as(view, incident):
        text(line, "small")
    draw_work(view, incident)
    draw_past(view, incident.sensors[0], incident)
    _draw_related(view, incident)
    if repeats := evidence.repeats(view, incident):
        st.markdown(f"**{repeats[0]}**")
        with st.container(gap="xxsmall"):
            for line in repeats[1:]:
                text(line, "small")
    st.markdown("**Log**")
    with st.container(gap="xxsmall"):
        draw_log(view, incident)
    report = partial(_report, view, incident)
    st.download_button("Download the report", report, f"incident-{incident.id}.html", "text/html", on_click="ignore")


def _draw_related(view: View, incident: Incident) -> None:
    first, others, end = incident.sensors[0], incident.sensors[1:], incident.closed or view.info.newest or 0
    around = {"from": iso_time(incident.onset - view.window), "to": iso_time(max(end, incident.opened))}
    partners = evidence.partners(view, incident)
    with st.container(gap="xxsmall"):
        link("explore", f"Explore {view.short(first)}", a=first, **around)
        if partners:
            st.markdown("**Its partners**")
        for partner in partners:
            with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
                link("explore", view.labelled(partner.name), a=first, b=partner.name, **around)
                text(partner.correlation, "small")
    if others:
        st.markdown(f"**Also affected ({len(others):,})**")
        with st.container(horizontal=True, gap="xxsmall"):
            for name in others[:NAMED]:
                link("explore", view.labelled(name), a=name, **around)
        if more := evidence.readings(view, incident, slice(1, evidence.TRACED), 140):
            chart(more, "others")


def _report(view: View, incident: Incident) -> str:
    """Return the incident's report. It opens the run itself, because a download is made later, on another thread."""
    with RunReader(view.folder) as run:
        return incident_report(View(view.folder, run, view.settings), incident)
