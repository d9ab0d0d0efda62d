"""Draws the Sensors page, which shows what is protected, and the health of the sensors and of the stream."""

from collections import Counter

import numpy as np
import pandas as pd
import streamlit as st

from connectors.store.arrivals import last_changes, sensor_counts, unreadable_messages
from connectors.store.incidents import raised_during
from dashboard.spans import Span
from dashboard.view import View
from dashboard.widgets.basics import download_csv, metrics
from dashboard.widgets.choosing import choose
from dashboard.widgets.planning import draw_planner, draw_plans
from dashboard.widgets.protecting import draw_deviations, draw_protection
from monitor.alignment.rows import BAD, SILENT

STATES = ["Bad", "Stuck", "Silent", "In an incident", "Has had gaps", "Not changing", "Good", "Retired"]
SAMPLES = 100
GAP_SHARE = 0.001


def draw(view: View, span: Span) -> None:
    """Draw the page. The sensors' states are the current ones, and the `span` applies only to their incidents."""
    info = view.info
    metrics(
        {
            "Sensors": f"{info.sensors:,}",
            "Bad readings": f"{info.bad:,}",
            "Late readings": f"{info.late:,}",
            "Unreadable messages": f"{info.unreadable:,}",
            "Messages waiting": "-" if info.lag is None else f"{info.lag:,}",
        }
    )
    if view.has_readings:
        draw_deviations(view)
        draw_plans(view)
        draw_planner(view)
        names = _found(view)
        draw_protection(view, names)
        st.subheader("Health", anchor=False)
        table = health(view, span)
        table = view.described(table[table["Sensor"].isin(names)])
        counts = table["State"].value_counts()
        st.caption(" · ".join(f"{state}: {counts[state]:,}" for state in STATES if state in counts))
        shares = {name: st.column_config.NumberColumn(format="%.1f%%") for name in ("Fresh", "Held", "Bad", "Silent")}
        when = {table.columns[-1]: st.column_config.DatetimeColumn(format="D MMM YYYY HH:mm:ss")}
        st.dataframe(
            table,
            height=520,
            hide_index=True,
            column_config={**shares, **({} if view.is_counted else when)},
            placeholder="",
        )
        download_csv(lambda: table, "sensors.csv")
    if info.unreadable:
        st.subheader("Latest unreadable messages", anchor=False)
        st.dataframe(unreadable_messages(view.run, SAMPLES).rename(columns=str.capitalize), hide_index=True)


def _found(view: View) -> list[str]:
    """Draw the search fields, and return the sensors of the chosen asset that match every typed word."""
    with st.container(horizontal=True):
        hint = "A name, a description, an asset or a unit" if view.info.tag_list else "A part of a name"
        words = st.text_input("Search", key="find", bind="query-params", placeholder=hint, width=380).casefold().split()
        asset = choose("Asset", "asset", view.assets, placeholder="All", width=280) if view.assets else None
    known = (one for one in map(view.tags.__getitem__, view.run.sensors) if asset is None or one.is_in(asset))
    return [
        one.tag
        for one in known
        if all(word in f"{one.named} {one.asset} {view.unit(one.tag)}".casefold() for word in words)
    ]


def health(view: View, span: Span) -> pd.DataFrame:
    """Return a table of the sensors' health, the worst first. Shares count all rows since the sensor appeared."""
    sensors = sensor_counts(view.run)
    counts = sensors[["fresh", "held", "bad", "silent"]]
    times = last_changes(view.run)
    changed = view.local([time or 0 for time in times]).where([time is not None for time in times])
    is_still = [time is None or time <= (view.info.newest or 0) - view.window for time in times]
    has_gaps = counts["bad"] + counts["silent"] > GAP_SHARE * counts.sum(axis=1)
    said = {name: one.kind for one in view.open_incidents for name in one.sensors[:1]}
    sensor_faults = sensors["name"].map(said | (view.info.coverage.sensor_faults if view.info.coverage else {}))
    is_alarmed = sensors["name"].isin([name for one in view.open_incidents for name in one.sensors])
    conditions = [
        sensors["status"] == BAD,
        sensor_faults == "stuck",
        sensors["status"] == SILENT,
        is_alarmed,
        has_gaps,
        is_still,
    ]
    state = np.where(
        sensor_faults == "retired",
        STATES.index("Retired"),
        np.select(np.array(conditions), np.arange(6), STATES.index("Good")),
    )
    table = pd.DataFrame({"Sensor": sensors["name"], "State": np.array(STATES)[state], "Last value": sensors["value"]})
    table["Unit"] = sensors["name"].map(view.unit)
    in_span = raised_during(view.run, span.start, span.end)
    table["Incidents"] = sensors["name"].map(Counter(one.sensors[0] for one in in_span))
    table["Shelved"] = sensors["name"].isin(view.shelf)
    table = table.join((100 * counts.div(counts.sum(axis=1), axis=0)).rename(columns=str.capitalize))
    table["Last changed" if view.is_counted else f"Last changed ({view.zone})"] = changed
    assets = pd.factorize(sensors["name"].map(lambda name: view.tags[name].asset), sort=True)[0]
    return table.iloc[np.lexsort((-table["Bad"], assets, state))]
