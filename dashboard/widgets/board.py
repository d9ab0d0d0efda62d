"""Draws the heatmap of all pairs. A large plant is shown as groups, which a click opens."""

from collections.abc import Set

import numpy as np
import streamlit as st

from connectors.export import iso_time
from connectors.store.history import usual_scores
from dashboard import names as paths
from dashboard.changes import correlations
from dashboard.figures.heatmap import MOST_GROUPS, Ages, Axis, heatmap
from dashboard.grouping import MOST_SENSORS, Groups, clustered, square, without_scores
from dashboard.view import View, roughly, time_unit
from dashboard.widgets.basics import chart, go_to
from dashboard.widgets.clicks import clicked
from monitor.arrays import Floats, Ints
from monitor.scoreboard import NEVER, Scoreboard

MATRIX_MOMENTS = 20


def draw_board(view: View, tick: int, alarmed: Set[str]) -> None:
    """Draw the heatmap of the scores at that tick, and mark the sensors that are `alarmed`."""
    board = view.run.board(tick)
    with st.container(horizontal=True, vertical_alignment="center", gap="small"):
        order = _shown(view, board, alarmed)
        change = st.toggle("Change from normal", key="change", bind="query-params")
        hint = "Related sensors sit together, and keep their places until you press this."
        st.button("Regroup", help=hint, type="tertiary", on_click=lambda: st.query_params.update(order=str(tick)))
    if tick < view.run.scored_from:
        st.caption("The scores of this time have made room for its readings. These are the last kept ones before it.")
    scores, highest = board.scores.astype(float), 2 * view.info.threshold if view.info.measure == "mi" else 1.0
    title, reach = view.measure.label, (-1.0 if view.measure.signed else 0.0, highest)
    if change:
        scores -= usual_scores(view.run, tick, len(board))
        title, reach = f"Change in {title}", (-highest, highest)
    groups = Groups(order)
    row, column = (_number_from_url(name, len(groups)) for name in ("row", "column"))
    if len(order) <= MOST_SENSORS:
        sides = [order, order]
    elif row is None or column is None:
        _draw_groups(view, groups, scores, title, alarmed)
        return
    else:
        sides = [groups.members(row), groups.members(column)]
        if st.button("Back to all groups"):
            del st.query_params["row"]
            st.rerun()
    size, unit = time_unit(view.window)
    ages = np.where(board.scored_at == NEVER, np.nan, (tick - board.scored_at) * (view.info.tick_period / size))
    rows, columns = (_axis(view, side, alarmed) for side in sides)
    shown_ages = Ages(square(ages, *sides), unit, view.window / size)
    chart(heatmap(square(scores, *sides), rows, columns, title, reach, shown_ages), "heatmap")
    point = clicked("heatmap")
    a, b = (
        (view.run.sensors[side[place]] for side, place in zip(sides, point["place"], strict=True))
        if point
        else ("", "")
    )
    if a != b:
        time = view.run.time_of(tick)
        go_to(
            "explore",
            a=a,
            b=b,
            **st.session_state["time"] | ({} if time == view.info.newest else {"at": iso_time(time)}),
        )
    colours = "Blue has risen and orange has fallen." if change else "Blue moves together"
    colours += "" if change else ", orange in opposite directions." if view.measure.signed else "."
    span = f" over the {roughly(view.window)} before it was taken" if view.has_readings else ""
    st.caption(
        f"Each pair's latest score{span}. {colours} A dot marks an older score than that, grey an undefined one, and "
        "yellow none yet. ▲ marks a sensor in an open incident. Click a cell to explore its pair."
    )


def _shown(view: View, board: Scoreboard, alarmed: Set[str]) -> Ints:
    """Draw the heatmap's filters, and return the sensors to show, ordered by path and within that by likeness."""
    names, places = view.run.sensors, list(map(view.path, view.run.sensors))
    order = _order(view.info.id, len(names), _number_from_url("order", 2**62), view)
    if folders := paths.folders(places):
        path = st.selectbox(
            "Path",
            folders,
            None,
            key="path",
            width=300,
            placeholder="All sensors",
            label_visibility="collapsed",
            bind="query-params",
        )
        order = order[[places[sensor].startswith(path or "") for sensor in order]]
        order = order[np.argsort(_path_groups(view, [names[sensor] for sensor in order], len(names)), kind="stable")]
    is_idle = without_scores(board, len(names))[order] & [names[sensor] not in alarmed for sensor in order]
    if not is_idle.any() or np.count_nonzero(~is_idle) < 2:
        return order
    label = f"Show {np.count_nonzero(is_idle):,} constant or dead"
    return order if st.toggle(label, key="idle", bind="query-params") else order[~is_idle]


def _axis(view: View, sensors: Ints, alarmed: Set[str]) -> Axis:
    names = [view.run.sensors[sensor] for sensor in sensors]
    marked, titles = [name in alarmed for name in names], [view.tags[name].named for name in names]
    return Axis(titles, paths.shortened(names), marked, _path_groups(view, names))


def _path_groups(view: View, names: list[str], most: int = MOST_GROUPS) -> list[str]:
    """Return each sensor's group: its whole asset if there are at `most` so many, or else its path's first part."""
    if view.assets and len(set(assets := [view.tags[name].asset or "No asset" for name in names])) <= most:
        return assets
    has_groups = view.assets or paths.folders(view.run.sensors)
    return paths.groups(list(map(view.path, names))) if has_groups else [""] * len(names)


def _draw_groups(view: View, groups: Groups, scores: Floats, title: str, alarmed: Set[str]) -> None:
    members = [[view.run.sensors[sensor] for sensor in groups.members(group)] for group in range(len(groups))]
    names = [f"{view.short(own[0])} +{len(own) - 1}" for own in members]
    marked = [not alarmed.isdisjoint(own) for own in members]
    axis = Axis(names, names, marked, _path_groups(view, [own[0] for own in members]))
    chart(heatmap(groups.mean_sizes(scores), axis, axis, f"Mean size of {title}", (0, None)), "heatmap")
    if point := clicked("heatmap"):
        st.query_params.update(row=point["place"][0], column=point["place"][1])
        st.rerun()
    st.caption(f"Each row and column is a group of up to {groups.size} related sensors. Click a cell to see its pairs.")


def _number_from_url(name: str, limit: int) -> int | None:
    text = st.query_params.get(name, "")
    return int(text) if text.isdecimal() and len(text) < 20 and int(text) < limit else None


@st.cache_resource(max_entries=8, show_spinner=False)
def _order(run_id: str, sensors: int, tick: int | None, _view: View) -> Ints:
    """Order the sensors by their likeness in the run's first window, unless the user has chosen another `tick`.

    A run of precomputed scores has no readings, so it is ordered by its scores so far.
    """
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
