"""The heatmap of all pairs. A large plant is shown as groups, which a click opens."""

import numpy as np
import streamlit as st

from connectors.store.history import usual_scores
from dashboard.changes import correlations
from dashboard.figures.heatmap import Ages, heatmap
from dashboard.grouping import MOST_SENSORS, Groups, clustered, square
from dashboard.view import View, roughly, time_unit
from dashboard.widgets.basics import chart, page
from dashboard.widgets.clicks import clicked
from monitor.arrays import Floats, Ints
from monitor.scoreboard import NEVER

MATRIX_MOMENTS = 20


def draw_board(view: View, tick: int, change: bool) -> None:
    run = view.run
    board = run.board(tick)
    scores = board.scores.astype(float)
    highest = 2 * view.info.threshold if view.info.measure == "mi" else 1.0
    title, reach = view.measure.label, (-1.0 if view.measure.signed else 0.0, highest)
    if change:
        scores, title, reach = scores - usual_scores(run, tick, len(board)), f"Change in {title}", (-reach[1], reach[1])
    order = _order(view.info.id, len(run.sensors), _number_from_url("order", 2**62), view)
    groups = Groups(order)
    row, column = (_number_from_url(name, len(groups)) for name in ("row", "column"))
    if len(order) <= MOST_SENSORS:
        rows = columns = order
    elif row is None or column is None:
        _draw_groups(view, groups, scores, title)
        _regroup_button(tick)
        return
    else:
        rows, columns = groups.members(row), groups.members(column)
        if st.button("Back to all groups"):
            del st.query_params["row"]
            st.rerun()
    size, unit = time_unit(view.window)
    ages = np.where(board.scored_at == NEVER, np.nan, (tick - board.scored_at) * (view.info.tick_period / size))
    names = [[run.sensors[sensor] for sensor in side] for side in (rows, columns)]
    shown_ages = Ages(square(ages, rows, columns), unit, view.window / size)
    chart(heatmap(square(scores, rows, columns), names[0], names[1], title, reach, shown_ages), "heatmap")
    if (point := clicked("heatmap")) and (a := names[0][point["place"][0]]) != (b := names[1][point["place"][1]]):
        st.switch_page(page("explore"), query_params={"a": a, "b": b})
    colours = "Blue has risen and orange has fallen." if change else "Blue moves together"
    colours += "" if change else ", orange in opposite directions." if view.measure.signed else "."
    st.caption(
        f"{colours} Grey is undefined: a constant sensor, or too few readings. Yellow was never scored. "
        f"A dot marks a score older than {roughly(view.window)}. Click a cell to explore its pair."
    )
    _regroup_button(tick)


def _draw_groups(view: View, groups: Groups, scores: Floats, title: str) -> None:
    names = [
        f"{view.run.sensors[groups.members(group)[0]]} +{len(groups.members(group)) - 1}"
        for group in range(len(groups))
    ]
    chart(heatmap(groups.mean_sizes(scores), names, names, f"Mean size of {title}", (0, None)), "heatmap")
    if point := clicked("heatmap"):
        st.query_params.update(row=point["place"][0], column=point["place"][1])
        st.rerun()
    st.caption(f"Each row and column is a group of up to {groups.size} related sensors. Click a cell to see its pairs.")


def _regroup_button(tick: int) -> None:
    hint = "Sensors keep their places until you press this."
    st.button("Regroup by this moment", help=hint, on_click=lambda: st.query_params.update(order=str(tick)))


def _number_from_url(name: str, limit: int) -> int | None:
    text = st.query_params.get(name, "")
    return int(text) if text.isdecimal() and len(text) < 20 and int(text) < limit else None


@st.cache_resource(max_entries=8, show_spinner=False)
def _order(run_id: str, sensors: int, tick: int | None, _view: View) -> Ints:
    """By the run's first window, unless the user has chosen another. A matrix goes by its scores so far."""
    run, everyone = _view.run, np.arange(sensors)
    if _view.has_readings:
        # The first tick brings a whole window of readings, but retention may have dropped it.
        earliest = run.oldest + (_view.window if run.span[0] else 0)
        end = max(run.time_of(min(tick or 0, run.span[1])), earliest)
        likeness = np.abs(correlations(_view, everyone.tolist(), end - _view.window, end))
    else:
        ticks = run.sample(*run.span, MATRIX_MOMENTS) if tick is None else [tick]
        likeness = np.mean([np.nan_to_num(np.abs(run.board(one).scores)) for one in ticks], axis=0) / run.info.threshold
    return clustered(square(likeness, everyone, everyone))
