"""Draws an incident in a few lines."""

from collections.abc import Callable

import streamlit as st

from connectors import endings
from dashboard.view import View
from dashboard.widgets.basics import link, text
from monitor.incidents.incident import Incident

BADGES = {"low": ":blue-badge[Low]", "medium": ":orange-badge[Medium]", "high": ":red-badge[High]"}


def _heading(view: View, incident: Incident) -> str:
    """Return the incident's heading as Markdown. It contains no text from users."""
    is_said = incident.closed is None or view.verdict_on(incident) == incident.reason
    outcome = "" if is_said else endings.headline(incident).lower()
    marks = [
        view.when(incident.opened).replace(":", r"\:"),
        "**open**" if incident.closed is None else outcome,
        "acknowledged" if view.standings[incident.id].acknowledged else "",
        "shelved" if view.is_shelved(incident) else "",
        view.verdict_on(incident),
    ]
    return f"{BADGES[incident.severity]} {' · '.join(filter(None, marks))}"


def _sentence(view: View, incident: Incident) -> str:
    return ": ".join(filter(None, [view.tags[incident.sensors[0]].asset, view.sentence(incident, is_short=True)]))


def draw_entry(view: View, incident: Incident, is_chosen: bool, choose: Callable[[int], None]) -> None:
    with st.container(key=f"{'chosen' if is_chosen else 'entry'}-{incident.id}", gap=None):
        key = f"incident-{incident.id}"
        st.button(_heading(view, incident), key, on_click=choose, args=(incident.id,), type="tertiary", width="stretch")
        text(_sentence(view, incident), "small")


def draw_card(view: View, incident: Incident) -> None:
    with st.container(border=True, gap="xxsmall"):
        st.markdown(_heading(view, incident))
        text(_sentence(view, incident), "card")
        link("incidents", "See the evidence", id=str(incident.id))
