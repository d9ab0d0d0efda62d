"""Lets the user choose a time. The choice is kept in the URL, as UTC, and goes along from page to page."""

from datetime import datetime, timedelta
from time import monotonic
from typing import Any

import pandas as pd
import streamlit as st

from connectors.export import iso_time
from dashboard import spans
from dashboard.spans import LATEST, TYPED, Span
from dashboard.view import View

POSITIONS = 2000
CROSSING_SECONDS = 3  # A new URL is taken to have reached the browser within this time.
FORMAT = "D MMM YYYY HH:mm"
PARAMETERS = ("span", "from", "to", "at")


def from_url(name: str) -> int | None:
    try:
        time = pd.to_datetime(st.query_params.get(name, ""), utc=True, format="ISO8601")
        return None if pd.isna(time) else int(time.as_unit("ns").value)
    except (ValueError, OverflowError):
        return None


def carry_along(is_new_page: bool) -> None:
    """Keep the chosen time in the URL, which Streamlit empties on the way to another page unless a link fills it.

    A redraw that the browser asked for just after a choice still has the URL from before it, and must not undo it.
    """
    earlier, chosen, chosen_at = st.session_state.get("choice of time", (None, {}, 0))
    if _in_url() == earlier and monotonic() - chosen_at < CROSSING_SECONDS:
        _write(chosen)
    if is_new_page and not _in_url():
        st.query_params.update(st.session_state.get("time", {}))
    st.session_state["time"] = _in_url()


def _in_url() -> dict[str, str]:
    return {name: st.query_params[name] for name in PARAMETERS if name in st.query_params}


def _set(**parameters: str) -> None:
    st.session_state["choice of time"] = _in_url(), parameters, monotonic()
    _write(parameters)


def _write(parameters: dict[str, str]) -> None:
    for name in PARAMETERS:
        st.query_params.pop(name, None)
    st.query_params.update(parameters)


def choose_span(view: View) -> Span:
    """Draw the presets and the fields for typing times, and return the chosen span."""
    start, end, options = from_url("from"), from_url("to"), spans.presets(view)
    preset = next((one for one in options if one == st.query_params.get("span")), LATEST)
    span = spans.named(view, preset)
    if start is not None or end is not None:
        start, end = sorted((span.start if start is None else start, span.end if end is None else end))
        preset, span = TYPED, Span(start, end, True)
    is_present = preset != LATEST or from_url("at") is None
    st.session_state["preset"] = preset if preset in options and is_present else None

    def keep() -> None:
        chosen = st.session_state["preset"] or LATEST
        _set(**({} if chosen == LATEST else {"span": chosen}))

    st.segmented_control("Time", options, key="preset", on_change=keep, label_visibility="collapsed")
    _draw_fields(view, span, preset == TYPED)
    return span


def _draw_fields(view: View, span: Span, is_typed: bool) -> None:
    state, example = st.session_state, "1200" if view.is_counted else "22:00, or 2018-01-02 06:00"

    def show() -> None:
        typed = spans.typed_span(view, state["From"], state["To"])
        state["typed-times"] = state["is mistyped"] = typed is None
        if typed:
            _set(**{"from": iso_time(typed[0])}, **({"to": iso_time(typed[1])} if state["To"].strip() else {}))

    label = f"{view.when(span.start)} to {view.when(span.end)}" if is_typed else "From, to"
    with st.popover(label, key="typed-times", on_change="rerun"), st.form("times", border=False):
        for name in ("From", "To"):
            st.text_input(name, placeholder=example, key=name)
        st.caption(f"{view.time_title}. An empty field is the run's start or end.")
        st.form_submit_button("Show", type="primary", on_click=show)
        if state.get("is mistyped"):
            st.error(f"Write it like {example}.")


def moment_in(view: View, span: Span) -> int:
    """Draw a slider over the span, and return the chosen moment, which is the span's end by default.

    While the run is going, the slider appears only once a span or a moment has been chosen.
    """
    first, last, at = max(span.start, view.run.oldest), min(span.end, view.info.newest or 0), from_url("at")
    chosen = last if at is None else min(max(at, first), last)
    if view.info.status == "running":
        if at is None and not span.is_chosen:
            return chosen
        # A slider must not move under the user's hand.
        ends = st.session_state.setdefault("slider ends", {})
        first, last = ends.setdefault((view.info.id, *map(st.query_params.get, PARAMETERS[:3])), (first, last))
    if (ticks := (last - first) // view.info.tick_period) < 1:
        return chosen
    step, key = view.info.tick_period * (ticks // POSITIONS + 1), f"slider-{chosen}"
    first += (last - first) % step  # This makes the span's end one of the slider's positions.
    low, high, value = view.local([first, last, min(max(chosen, first), last)])

    def keep() -> None:
        moved = st.session_state[key] - low
        time = first + (moved * view.count_length if view.is_counted else pd.Timedelta(moved).as_unit("ns").value)
        st.query_params["at"] = iso_time(last if time + step > last else time)

    label: dict[str, Any] = {"label": view.time_title, "key": key, "on_change": keep, "label_visibility": "collapsed"}
    if view.is_counted:
        st.slider(min_value=low, max_value=high, value=value, step=step // view.count_length, **label)
    elif low < high:
        low, high, value = (_plain(one) for one in (low, high, value))
        form = FORMAT if view.info.tick_period % (60 * 10**9) == 0 else f"{FORMAT}:ss"
        st.slider(
            min_value=low, max_value=high, value=value, step=timedelta(microseconds=step / 1000), format=form, **label
        )
    return chosen


def _plain(moment: pd.Timestamp) -> datetime:
    return moment.floor("us").to_pydatetime()
