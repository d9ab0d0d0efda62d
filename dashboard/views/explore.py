"""Draws the Explore page: a sensor's partners, one pair in detail, what changed in a span of time, and drills."""

import numpy as np
import streamlit as st

from connectors.store.expected import readings_and_band
from connectors.store.history import score_history
from connectors.store.traces import traces
from dashboard.changes import what_changed
from dashboard.figures import signals
from dashboard.grouping import square
from dashboard.oddities import is_searched_for_spikes
from dashboard.spans import Span
from dashboard.view import View, roughly
from dashboard.views.drill import draw_drill
from dashboard.widgets.basics import chart, download_csv, link
from dashboard.widgets.browser import reveal, revealable
from dashboard.widgets.choosing import choose_sensor, set_in_url
from dashboard.widgets.clicks import clicked
from dashboard.widgets.moments import from_url
from dashboard.widgets.past import draw_past
from dashboard.widgets.protecting import draw_nearness, draw_relearn
from monitor.pairs import arm_of, sensors_of
from monitor.readings import END
from monitor.scoreboard import Scoreboard

PARTNERS, CHANGES, FOLLOWED_WINDOWS = 15, 50, 4


def draw(view: View, span: Span) -> None:
    if pair := st.session_state.pop("chosen pair", None):
        st.session_state["show"] = "Sensors"
        set_in_url(a=pair[0], b=pair[1])
    show = st.segmented_control(
        "Show",
        ["Sensors", "What changed here?", *["Drill"] * view.has_readings],
        default="Sensors",
        key="show",
        required=True,
        bind="query-params",
        label_visibility="collapsed",
    )
    if show == "Drill":
        draw_drill(view)
        return
    at, start, end = from_url("at"), span.start, min(span.end, view.info.newest or 0)
    if not span.is_chosen:
        end = end if at is None else min(max(at, start), end)
        # A run of precomputed scores has only those to show, and few of them for most pairs.
        windows = 1 if show != "Sensors" else FOLLOWED_WINDOWS if view.has_readings else END
        start = max(end - windows * view.window, start)
    if end < max(start, view.first):
        st.info("The run has no readings of that time.")
    elif show == "Sensors":
        _draw_sensors(view, max(start, view.first), end, end if at is None else at)
    else:
        _draw_changes(view, max(start, view.first), end)


def _choose(a: str, b: str | None) -> None:
    """Choose a pair and rerun the script, because a widget's value can be set only before the widget is drawn."""
    st.session_state["chosen pair"] = a, b
    reveal("pair")
    st.rerun()


def _draw_sensors(view: View, start: int, end: int, at: int) -> None:
    left, right = st.columns([2, 5], gap="medium")
    tick = view.run.tick_at(at)
    board = view.run.board(tick)
    if st.query_params.get("a") not in view.numbers:  # Choose it once, so that new data does not change it.
        set_in_url(a=_most_telling(view, board))
    with left:
        a = choose_sensor(view, "Sensor", "a", view.run.sensors[0]) or ""
        b = choose_sensor(view, "Partner", "b", placeholder="The strongest")
        partners = _draw_partners(view, a, board, tick)
    with right, revealable("pair"):
        _draw_pair(view, list(dict.fromkeys([a, *([b] if b else partners[:1])])), start, end)
    with left:
        link("relationships", "Its partners now and a month ago", a=a)
        draw_relearn(view, a)
        draw_past(view, a)


def _most_telling(view: View, board: Scoreboard) -> str:
    """Return the first suspect of the most urgent open incident, or else a sensor of the strongest pair."""
    suspects = [one.sensors[0] for one in view.most_urgent_first(view.open_incidents)]
    (strongest,), _ = sensors_of(np.array([np.nan_to_num(np.abs(board.scores)).argmax()]))
    return next((name for name in suspects if name in view.numbers), view.run.sensors[int(strongest)])


def _draw_partners(view: View, sensor: str, board: Scoreboard, tick: int) -> list[str]:
    own, everyone = np.array([view.numbers[sensor]]), np.arange(len(view.numbers))
    (scores,) = square(board.scores.astype(float), own, everyone)
    strongest = np.argsort(-np.abs(scores))[: min(PARTNERS, np.count_nonzero(~np.isnan(scores)))]
    if not len(strongest):
        st.info("This sensor has no defined score: it is constant, has too few readings, or has not been scored yet.")
        return []
    names = [view.run.sensors[partner] for partner in strongest]
    ages = [roughly((tick - scored) * view.info.tick_period) for scored in board.scored_at[arm_of(own, strongest)]]
    over = f", each over {roughly(view.window)}" if view.has_readings else ""
    st.caption(f"Its strongest scores as of {view.when(view.run.time_of(tick))}{over}.")
    labels = [view.short(name) for name in names]
    chart(
        signals.partners(
            [view.tags[name].named for name in names], labels, scores[strongest], ages, view.measure.label
        ),
        "partners",
    )
    if point := clicked("partners"):
        _choose(sensor, names[point["place"]])
    return names


def _draw_pair(view: View, names: list[str], start: int, end: int) -> None:
    run, sensors, titles = view.run, [view.numbers[name] for name in names], [view.titled(name) for name in names]
    times, values = traces(run, sensors, start, end, 2000)
    if len(times):
        panels = [readings_and_band(run, sensor, start, end) for sensor in sensors]
        lines = [(view.local(own_times), own[[0, 0, 1, 2, 3]]) for own_times, own in panels]
        chart(signals.bands(lines, titles, view.time_title, {}, 170), "traces")
        if np.isnan(panels[0][1][1]).all():
            st.caption(
                "It has no expected value here: it has not been learnt yet, or it or its partners had no readings."
            )
        draw_nearness(view, names[0], start, end, from_url("at"))
    if len(names) < 2:
        return
    history = score_history(run, int(arm_of(*sensors)), *run.ticks_between(start, end))
    left, right = st.columns([3, 2], gap="medium") if len(times) else (st.container(), None)
    with left:
        st.markdown(f"**Score**, each over {roughly(view.window)}" if view.has_readings else "**Score**")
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
    if view.has_readings:
        st.caption(
            f"What the detector saw of each sensor from {view.when(start)} to {view.when(end)}, the clearest first. "
            "Before and During are Pearson's r with the partner that it is judged against, in the "
            f"{roughly(max(end - start, view.window))} before and in the span. Select a row to see it."
            + " The span is too long to look for single spikes."
            * (not is_searched_for_spikes(view, start, end))
        )
    else:
        st.caption(
            f"Each pair's latest score at {view.when(end)}, against that at {view.when(start)}. Select a row to see it."
        )
    changes = what_changed(view, start, end, CHANGES)
    if changes.empty:
        st.info("Nothing was judged or compared in this time. Choose a later or a longer span.")
        return
    numbers = {name: st.column_config.NumberColumn(format="%.2f") for name in ("Before", "During", "Change")}
    numbers["Evidence"] = st.column_config.NumberColumn(format="%.1f", help="In limits. From 1 it is clear.")
    table = st.dataframe(
        view.described(changes),
        placeholder="",
        height=600,
        hide_index=True,
        column_config=numbers,
        key="changes",
        on_select="rerun",
        selection_mode="single-row",
    )
    download_csv(lambda: changes, "changes.csv")
    for row in table.selection.rows:
        _choose(changes["Sensor"][row], changes["Partner"][row] or None)
