"""Draws a sensor's past incidents, with what was found and done."""

import streamlit as st

from dashboard import evidence
from dashboard.view import View
from dashboard.widgets.basics import link, text
from monitor.incidents.incident import Incident


def draw_past(view: View, sensor: str, before: Incident | None = None) -> None:
    if not (found := evidence.past(view, sensor, before)):
        return
    st.markdown("**Earlier on this sensor**" if before else "**Its incidents**")
    with st.container(gap="xxsmall"):
        for number, heading, done in found:
            link("incidents", heading, id=str(number))
            if done:
                text("\n".join(done), "card")
        if len(found) >= evidence.LISTED_PAST:
            link("incidents", "All its incidents", sensor=sensor)
