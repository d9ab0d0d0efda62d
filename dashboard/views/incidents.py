"""Every incident, and the evidence for one."""

import time
from functools import partial
from typing import Literal

import pandas as pd
import streamlit as st

from connectors.store import tables
from connectors.store.notes import Note, read_notes, write_note
from connectors.store.reader import RunReader
from dashboard import evidence
from dashboard.figures.timeline import timeline
from dashboard.reports.incident import incident_report
from dashboard.view import View
from dashboard.widgets.basics import chart, download_csv, text
from dashboard.widgets.clicks import clicked
from monitor.errors import InputError, ServiceError
from monitor.incidents.incident import Incident

LISTED, ON_TIMELINE, NAMED = 40, 1000, 12
LONGEST_NOTE = 5000


def draw(view: View) -> None:
    found = view.run.incidents("id > ?", view.info.incidents - ON_TIMELINE)[::-1]
    if not found:
        st.info("There has been no incident.")
        return
    _draw_timeline(view, found)
    # Kept in the URL, so that a new incident does not take the place of the one being read.
    asked = st.query_params.get("id", "")
    (chosen,) = view.run.incidents("id = ?", asked) or found[:1]
    if asked != str(chosen.id):
        _choose(chosen.id)
    notes = read_notes(view.run)
    left, right = st.columns([2, 5], gap="large")
    with left:
        if st.toggle("Only unacknowledged", key="new", bind="query-params"):
            found = [incident for incident in found if not notes[incident.id].acknowledged]
        with st.container(height=760, border=False, gap="xsmall"):
            for incident in found[:LISTED]:
                _draw_entry(view, incident, notes[incident.id], incident.id == chosen.id)
            if len(found) > LISTED:
                st.caption("Click the timeline for older ones.")
        download_csv(partial(_table, view), "incidents.csv")
    with right:
        _draw_incident(view, chosen, notes[chosen.id])


def _choose(number: int) -> None:
    st.query_params["id"] = str(number)


def _draw_timeline(view: View, found: list[Incident]) -> None:
    table = pd.DataFrame([(one.id, one.kind, one.severity, one.sentence) for one in found])
    table = table.set_axis(["id", "kind", "severity", "sentence"], axis=1).assign(
        opened=view.local([one.opened for one in found]),
        until=view.local([one.closed or view.info.newest or 0 for one in found]),
    )
    chart(timeline(table, view.time_title), "timeline")
    if point := clicked("timeline"):
        _choose(point["data"])


def _draw_entry(view: View, incident: Incident, note: Note, is_chosen: bool) -> None:
    marks = [f"{incident.id}", view.when(incident.opened), "open" if incident.closed is None else ""]
    label = " · ".join(filter(None, [*marks, "acknowledged" if note.acknowledged else ""]))
    kind: Literal["primary", "secondary"] = "primary" if is_chosen else "secondary"
    st.button(label, f"incident-{incident.id}", on_click=_choose, args=(incident.id,), type=kind, width="stretch")
    text(incident.sentence, "small entry")


def _draw_incident(view: View, incident: Incident, note: Note) -> None:
    text(incident.sentence, "lead")
    text(evidence.facts(view, incident), "small")
    more = len(incident.sensors) - NAMED
    text(f"Look first at: {', '.join(incident.sensors[:NAMED])}" + (f" and {more:,} more" if more > 0 else ""))
    if readings := evidence.readings(view, incident):
        chart(readings, "traces")
    else:
        st.info(evidence.NO_CHARTS)
    if len(pairs := evidence.pair_table(incident)):
        st.dataframe(pairs, hide_index=True)
    if heatmaps := evidence.heatmaps(view, incident):
        for column, (title, figure) in zip(st.columns(2), heatmaps.items(), strict=True):
            with column:
                st.markdown(f"**{title}**")
                chart(figure, title)
    _draw_note(view, incident, note)
    report = partial(_report, view, incident)
    st.download_button("Download the report", report, f"incident-{incident.id}.html", "text/html", on_click="ignore")


def _draw_note(view: View, incident: Incident, note: Note) -> None:
    with st.form(f"note-{incident.id}"):
        written = st.text_area("Note", note.text, max_chars=LONGEST_NOTE, key=f"text-{incident.id}")
        with st.container(horizontal=True, vertical_alignment="center"):
            acknowledged = st.form_submit_button("Acknowledge", type="primary", disabled=bool(note.acknowledged))
            saved = st.form_submit_button("Save the note")
            if note.acknowledged:
                text(f"Acknowledged {view.when(note.acknowledged)}", "small")
    if acknowledged or saved:
        try:
            write_note(view.folder, incident.id, Note(time.time_ns() if acknowledged else note.acknowledged, written))
        except (InputError, ServiceError) as error:
            text(str(error), "lead")
        else:
            st.toast("Saved.")
            st.rerun()


# Downloads are made later, on another thread, so they open the run for themselves.
def _report(view: View, incident: Incident) -> str:
    with RunReader(view.folder) as run:
        return incident_report(View(view.folder, run, view.settings), incident)


def _table(view: View) -> pd.DataFrame:
    with RunReader(view.folder) as run:
        return next(tables.incidents(run))
