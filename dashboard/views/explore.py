"""A sensor's partners, one pair in detail, and what changed in a span of time."""

import numpy as np
import streamlit as st

from connectors.store.history import score_history
from connectors.store.traces import traces
from dashboard.changes import uses_readings, what_changed
from dashboard.figures import signals
from dashboard.grouping import square
from dashboard.view import View, roughly
from dashboard.widgets.basics import chart, download_csv
from dashboard.widgets.clicks import clicked
from dashboard.widgets.moments import look_back, slider
from monitor.pairs import arm_of

PARTNERS, CHANGES, FOLLOWED_WINDOWS = 20, 50, 4
SPAN = ("from", "to")


def draw(view: View) -> None:
    run, newest = view.run, view.info.newest or 0
    if pair := st.session_state.pop("chosen pair", None):
        st.session_state.update(a=pair[0], b=pair[1], show="Sensors")
    with st.container(horizontal=True, gap="medium", vertical_alignment="center"):
        options = ["Sensors", "What changed here?"]
        show = st.segmented_control(
            "Show",
            options,
            default="Sensors",
            required=True,
            key="show",
            bind="query-params",
            label_visibility="collapsed",
        )
        end = look_back(view, SPAN)
    first = run.oldest - view.window // view.info.tick_period * view.info.tick_period
    length = FOLLOWED_WINDOWS * view.window if show == "Sensors" else view.window
    with st.container():
        span = (
            [max(newest - length, first), newest]
            if end is None
            else slider(view, "Span", SPAN, (end - length, end), first, end)
        )
    if show == "Sensors":
        _draw_sensors(view, *span)
    else:
        _draw_changes(view, *span)


def _choose(a: str, b: str) -> None:
    """A widget's value can be set only before the widget is drawn."""
    st.session_state["chosen pair"] = a, b
    st.rerun()


def _draw_sensors(view: View, start: int, end: int) -> None:
    left, right = st.columns([2, 5], gap="large")
    with left:
        a = st.selectbox("Sensor", view.run.sensors, key="a", bind="query-params")
        b = st.selectbox("Partner", view.run.sensors, None, key="b", bind="query-params", placeholder="The strongest")
        partners = _draw_partners(view, a, view.run.tick_at(end))
    with right:
        _draw_pair(view, list(dict.fromkeys([a, *([b] if b else partners[:1])])), start, end)


def _draw_partners(view: View, sensor: str, tick: int) -> list[str]:
    board, own, everyone = view.run.board(tick), np.array([view.numbers[sensor]]), np.arange(len(view.numbers))
    (scores,) = square(board.scores.astype(float), own, everyone)
    strongest = np.argsort(-np.abs(scores))[: min(PARTNERS, np.count_nonzero(~np.isnan(scores)))]
    if not len(strongest):
        st.info("This sensor has no defined score: it is constant, has too few readings, or has not been scored yet.")
        return []
    names = [view.run.sensors[partner] for partner in strongest]
    ages = [roughly((tick - scored) * view.info.tick_period) for scored in board.scored_at[arm_of(own, strongest)]]
    chart(signals.partners(names, scores[strongest], ages, view.measure.label), "partners")
    if point := clicked("partners"):
        _choose(sensor, names[point["place"]])
    return names


def _draw_pair(view: View, names: list[str], start: int, end: int) -> None:
    run, sensors, titles = view.run, [view.numbers[name] for name in names], [view.titled(name) for name in names]
    times, values = traces(run, sensors, start, end, 2000)
    if len(times):
        chart(signals.traces(view.local(times), values, titles, view.time_title, {}), "traces")
    if len(names) < 2:
        return
    history = score_history(run, int(arm_of(*sensors)), run.tick_at(start), run.tick_at(end))
    left, right = st.columns([3, 2], gap="medium") if len(times) else (st.container(), None)
    with left:
        st.markdown("**Score**")
        measure = view.measure
        chart(
            signals.scores(
                view.local(history.index), np.asarray(history, float), measure.label, measure.signed, view.time_title
            ),
            "scores",
        )
    if right:
        with right:
            st.markdown("**One against the other**")
            chart(signals.scatter(values, titles), "scatter")


def _draw_changes(view: View, start: int, end: int) -> None:
    if uses_readings(view):
        st.caption(
            f"Pearson's r over these {roughly(end - start)} against the time before, the clearest changes first. "
            "Slow signals rank lower, because they often correlate by chance. Select a row to see it."
        )
    else:
        st.caption(
            "Each pair's latest score at the end of the span, against that at its start. Select a row to see it."
        )
    changes = what_changed(view, start, end, CHANGES)
    if changes.empty:
        st.info("Nothing can be compared. Choose a longer span, with readings before it.")
        return
    numbers = {name: st.column_config.NumberColumn(format="%.2f") for name in ("Before", "During", "Change")}
    table = st.dataframe(
        changes,
        height=600,
        hide_index=True,
        column_config=numbers,
        key="changes",
        on_select="rerun",
        selection_mode="single-row",
    )
    download_csv(lambda: changes, "changes.csv")
    for row in table.selection.rows:
        _choose(changes["Sensor"][row], changes["Partner"][row])
