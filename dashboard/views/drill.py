"""Draws the drill in Explore, which adds a fault to a copy of the run's readings to see whether it would be raised."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from connectors.export import iso_time
from dashboard import spans
from dashboard.drills import RunningDrill
from dashboard.figures import signals
from dashboard.view import View, roughly
from dashboard.widgets.basics import chart, literal, text, toned
from dashboard.widgets.choosing import choose_sensor
from monitor.errors import InputError

FAULTS = {"Offset": "offset", "Gain": "gain", "Drift a day": "drift", "Freeze": "freeze"}
SIZE_HELP = "An offset or a drift is in the sensor's own units. A gain multiplies its readings. A freeze has no size."
OFFERED_START = 0.75  # The share of the run that lies before the fault, unless another time is typed.
POLL_SECONDS = 1


def draw_drill(view: View) -> None:
    key, state = f"drill-{view.info.id}", st.session_state
    left, right = st.columns([2, 5], gap="medium")
    with left:
        sensor = choose_sensor(view, "Sensor", "a", view.run.sensors[0]) or ""
        is_asked = _draw_form(view, key)
        st.caption("The run's readings are replayed with that fault. The run stays as it is, and nothing is sent.")
    with right:
        try:
            if is_asked:
                _forget(key)
                state[key] = RunningDrill(view.folder, _flags(view, sensor))
            if key not in state:
                st.info("Choose a sensor and a fault, to see whether it would be raised, when, and in which words.")
            elif state[key].is_running:
                _wait(key)
            else:
                _draw_answer(view, state[key].answer())
        except InputError as error:
            st.error(literal(str(error)))


def _draw_form(view: View, key: str) -> bool:
    offered = view.run.time_of(view.run.tick_at(int(view.first + OFFERED_START * (view.run.newest - view.first))))
    # It is chosen once, so that a live run does not move it under the user's hand.
    start = st.session_state.setdefault(f"{key}-start", view.when(offered).removeprefix("row "))
    with st.form("drill", border=False):
        st.radio("Fault", list(FAULTS), horizontal=True, key="drill-kind")
        st.number_input("Size", value=None, format="%g", key="drill-size", help=SIZE_HELP)
        st.text_input("Begins", start, key="drill-from", help=view.time_title)
        st.text_input("Ends", placeholder="Never", key="drill-to")
        return st.form_submit_button("Run the drill", type="primary")


def _flags(view: View, sensor: str) -> list[str]:
    """Turn the form into flags. Each is joined to its value by "=", so that no value can be taken for a flag."""
    state = st.session_state
    kind, size = FAULTS[state["drill-kind"]], state["drill-size"]
    if kind != "freeze" and size is None:
        raise InputError("Give the fault a size.")
    flags = [f"--sensor={sensor}", "--freeze" if kind == "freeze" else f"--{kind}={size}"]
    if not state["drill-from"].strip() or not (span := spans.typed_span(view, state["drill-from"], state["drill-to"])):
        raise InputError(f"Write the times like {'1200' if view.is_counted else '2018-01-02 06:00'}.")
    return [*flags, f"--from={iso_time(span[0])}", *[f"--to={iso_time(span[1])}"] * bool(state["drill-to"].strip())]


def _forget(key: str) -> None:
    if earlier := st.session_state.pop(key, None):
        earlier.stop()


@st.fragment(run_every=POLL_SECONDS)
def _wait(key: str) -> None:
    if key not in st.session_state or not st.session_state[key].is_running:
        st.rerun()
    st.info("The drill is running. It takes as long as a replay, or several times that if the fault is not raised.")
    st.button("Stop the drill", on_click=_forget, args=(key,))


def _draw_answer(view: View, found: dict[str, Any]) -> None:
    marks = {"fault": pd.Timestamp(found["start"]).value}
    asked = f"Drill: {found['fault']} on {found['sensor']}, from {view.when(marks['fault'])}."
    if found["raised"]:
        marks["raised"] = pd.Timestamp(found["alarmed"]).value
        toned(
            "good", f"Raised after {roughly(marks['raised'] - marks['fault'])}, at {view.when(marks['raised'])}", asked
        )
        text(view.in_plant_time(found["told_as"]))
        if found["sentence"] != found["told_as"]:
            text(f"In the end the incident reads: {view.in_plant_time(found['sentence'])}", "small")
    else:
        toned("warn", "Not raised", asked)
        for line in filter(None, [found["why"], found["advice"]]):
            text(view.in_plant_time(line))
    if times := found["readings"]["time"]:
        lines = np.array(
            [found["readings"][name] for name in ("recorded", "reading", "expected", "low", "high")], float
        )
        local = {label: view.local([time])[0] for label, time in marks.items()}
        chart(signals.drill(view.local(times), lines, view.titled(found["sensor"]), view.time_title, local), "drilled")
