"""Draws the controls that announce planned work and end it early."""

from collections.abc import Callable

import streamlit as st

from connectors.store.actions import LONGEST, Action, add_action
from connectors.store.plans import current_plans, ending, planning
from connectors.store.reader import RunReader
from dashboard.plans import plan_sentence
from dashboard.view import View
from dashboard.widgets.acting import REPEAT_WITHIN, who
from dashboard.widgets.basics import literal, text
from monitor.errors import InputError, ServiceError

LABELS = ("From", "To", "Sensors", "Assets")


def _record(view: View, action: Callable[[RunReader], Action]) -> str:
    """Check and save an action, and return what went wrong, or an empty string.

    This opens the run again, because the page's own reader has been closed by the time of a click.
    """
    try:
        with RunReader(view.folder) as run:
            checked = action(run)
        add_action(view.folder, checked, repeat_within=REPEAT_WITHIN)
    except (InputError, ServiceError) as error:
        return str(error)
    return ""


def draw_plans(view: View) -> None:
    def end(number: int) -> None:
        if error := _record(view, lambda run: ending(run, who(), number)):
            st.toast(literal(error), duration="long")

    if plans := current_plans(view.run):
        st.markdown("**Planned work**")
    for one in plans:
        with st.container(border=True, gap="xxsmall"):
            text(plan_sentence(view, one))
            label = "End it now" if one.plan.start <= (view.info.newest or 0) else "Call it off"
            st.button(label, f"end-work-{one.plan.number}", on_click=end, args=(one.plan.number,))


def draw_planner(view: View) -> None:
    if not view.info.live:
        return
    state = st.session_state

    def confirm() -> None:
        span, reason = (state["plan-from"].strip(), state["plan-to"].strip()), state["plan-reason"]
        chosen = state["plan-sensors"], state.get("plan-assets", [])
        state["plan-error"] = _record(view, lambda run: planning(run, who(), span, *chosen, reason, view.zone, LABELS))
        state["plan"] = bool(state["plan-error"])  # Saving closes the popover.

    with st.popover("Plan work", key="plan", on_change="rerun"), st.form("plan-form", border=False, width=440):
        if error := state.get("plan-error"):
            st.error(literal(error))
        with st.container(horizontal=True):
            st.text_input("From", key="plan-from", placeholder="Now")
            st.text_input("To", key="plan-to", placeholder="Like 2024-03-14 16:00")
        st.multiselect("Sensors", view.run.sensors, key="plan-sensors")
        if view.assets:
            st.multiselect("Assets", view.assets, key="plan-assets")
        st.text_input("Reason", max_chars=LONGEST["cause"], key="plan-reason")
        text(f"Times are in {view.zone}. What is still off afterwards is raised.", "small")
        st.form_submit_button("Confirm the plan", type="primary", on_click=confirm)
