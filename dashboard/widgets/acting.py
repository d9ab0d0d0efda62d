"""Draws the controls that acknowledge, shelve, judge or annotate an incident. Each action adds to the run's log."""

import time
from typing import Any, Literal
from urllib.parse import unquote

import streamlit as st

from connectors.store.actions import LONGEST, LONGEST_NAME, WORK, Action, Deed, add_action
from dashboard import evidence
from dashboard.spans import HOUR
from dashboard.view import View
from dashboard.widgets.basics import literal, text
from dashboard.widgets.drafts import keep_draft, remember
from monitor.errors import InputError, ServiceError
from monitor.incidents.cases.behaviours import effect_of_false_alarm
from monitor.incidents.incident import Incident
from monitor.readings import SECOND

OFFERED_SENSORS = 20
SHELF_HOURS = {"1 hour": 1, "8 hours": 8, "1 day": 24, "1 week": 168, "30 days": 720}
NAME_COOKIE = "pairwatch-name"
REPEAT_WITHIN = 30 * SECOND  # A busy server may get to the second of two clicks this much later.


def ask_name() -> None:
    """Draw the field for the user's name. Every page of a run has it, unless a login already gives the name."""
    if st.user.get("is_logged_in"):
        return
    st.session_state.setdefault("who", unquote(str(st.context.cookies.get(NAME_COOKIE, "")))[:LONGEST_NAME])
    options: dict[str, Any] = {"placeholder": "Your name", "label_visibility": "collapsed", "persist_state": "session"}
    name = st.text_input("Your name", key="who", max_chars=LONGEST_NAME, width=130, **options)
    if name or st.session_state.get("has had a name"):  # A tab that never had a name must not erase another's.
        st.session_state["has had a name"] = True
        remember(NAME_COOKIE, name)


def who() -> str:
    name = st.user.get("name") or st.user.get("email") or st.session_state.get("who", "").strip()
    return str(name or f"someone at {st.context.ip_address or 'this machine'}")[:LONGEST_NAME]


def act(
    view: View, deed: Deed, incident: int | None, words: str = "", sensor: str | None = None, hours: int = 0
) -> bool:
    """Add an action to the run's log, and return whether it was saved."""
    until = time.time_ns() + hours * HOUR if hours else None
    return _save(view, Action(deed, who(), incident, words, sensor, until))


def _save(view: View, *actions: Action) -> bool:
    try:
        add_action(view.folder, *actions, repeat_within=REPEAT_WITHIN)
    except (InputError, ServiceError) as error:
        st.toast(literal(str(error)), duration="long")
        return False
    return True


def button(view: View, label: str, deed: Deed, incident: int | None, sensor: str | None = None, **look: Any) -> None:
    """Draw a button that records an action.

    Each kind of action has a key of its own, so that a click on a stale page does what its button said.
    """

    def click() -> None:
        act(view, deed, incident, sensor=sensor)

    st.button(label, f"{deed}-{incident}-{sensor}", on_click=click, **look)


def confirmed(
    view: View, label: str, effect: list[str], deed: Deed, incident: int | None, sensor: str | None = None
) -> None:
    """Draw a button that first shows the `effect` of its action, and then asks for confirmation."""
    key = f"{deed}-{incident}-{sensor}"

    def confirm() -> None:
        st.session_state[key] = not act(view, deed, incident, sensor=sensor)  # Saving closes the popover.

    with st.popover(label, key=key, on_change="rerun"):
        for line in effect:
            text(line)
        st.button(f"Confirm: {label.lower()}", f"{key}-confirm", type="primary", on_click=confirm)


def draw_buttons(view: View, incident: Incident) -> None:
    standing, number = view.standings[incident.id], incident.id
    verdict = standing.verdict and standing.verdict.deed
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        if standing.acknowledged:
            button(view, "Undo acknowledgement", "unacknowledge", number)
        else:
            button(view, "Acknowledge", "acknowledge", number, type="primary")
        _draw_shelving(view, incident)
        if verdict:
            button(view, "Undo verdict", "undo", number)
        else:
            confirmed(view, "False alarm", effect_of_false_alarm(incident, view.unit), "false alarm", number)
            button(view, "Planned work", "planned", number, help="Closes it, and teaches nothing.")
            button(view, "Real fault", "real", number)
    if marks := evidence.marks(view, incident):
        text(" · ".join(marks), "small")


def _draw_shelving(view: View, incident: Incident) -> None:
    state, key = st.session_state, f"shelving-{incident.id}"

    def confirm() -> None:
        sensors, hours, reason = (state[f"{key}-{name}"] for name in ("sensors", "hours", "reason"))
        state[f"{key}-lacks"] = not (sensors and reason.strip())
        if not state[f"{key}-lacks"]:
            until = time.time_ns() + SHELF_HOURS[hours] * HOUR
            actions = (Action("shelve", who(), incident.id, reason.strip(), sensor, until) for sensor in sensors)
            state[key] = not _save(view, *actions)  # Saving closes the popover.

    with st.popover("Shelve", key=key, on_change="rerun"), st.form(f"{key}-form", border=False):
        offered = incident.sensors[:OFFERED_SENSORS]
        st.multiselect("Sensors", offered, offered[:1], key=f"{key}-sensors")
        st.radio("For", list(SHELF_HOURS), index=1, horizontal=True, key=f"{key}-hours")
        st.text_input("Reason", max_chars=LONGEST["shelve"], key=f"{key}-reason")
        st.caption("A shelved sensor is still watched, sends nothing, and comes back by itself.")
        st.form_submit_button("Confirm", type="primary", on_click=confirm)
        if state.get(f"{key}-lacks"):
            st.error("Choose a sensor, and give a reason.")


def draw_work(view: View, incident: Incident) -> None:
    """Draw the form for what was done, once the incident has a verdict.

    The form is separate so that a verdict takes only one click, and what was done can be added at any later time.
    """
    if not (standing := view.standings[incident.id]).verdict:
        return
    # A field starts anew when its stored text changes, so that it never puts back what someone else has replaced.
    known = {name: standing.work.get(name, "") for name in WORK}
    keys = {name: f"work-{incident.id}-{name}-{hash(words)}" for name, words in known.items()}

    def save() -> None:
        typed = {name: st.session_state[key].strip() for name, key in keys.items()}
        _save(view, *(Action(name, who(), incident.id, words) for name, words in typed.items() if words != known[name]))

    st.markdown("**What was done**")
    with st.form(f"work-{incident.id}", border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        for name, words in known.items():
            width: int | Literal["stretch"] = 150 if name == "work order" else "stretch"
            st.text_input(name.capitalize(), words, LONGEST[name], keys[name], width=width)
        st.form_submit_button("Save what was done", on_click=save)


def draw_log(view: View, incident: Incident) -> None:
    for heading, words in evidence.log(view, incident):
        text(heading, "small")
        if words:
            text(words, "entry")
    key = f"note-{incident.id}"

    def save() -> None:
        if (note := st.session_state[key].strip()) and act(view, "note", incident.id, note):
            st.session_state.update({key: "", "has saved": True})

    with st.form(f"form-{key}", border=False):
        st.text_area("Note", key=key, max_chars=LONGEST["note"], height=80)
        st.form_submit_button("Save the note", on_click=save)
    keep_draft(key, f"{view.info.id}-{key}", st.session_state.pop("has saved", False))


def draw_shelf(view: View) -> None:
    if not view.shelf:
        return
    st.markdown("**Shelved**")
    for sensor, action in view.shelf.items():
        with st.container(border=True, gap="xxsmall"):
            text(sensor)
            text(f"Until {view.wall_time(action.until or 0)}, by {action.who}: {action.text}", "small")
            button(view, "Unshelve", "unshelve", action.incident, sensor)
