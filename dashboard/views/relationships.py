"""Draws the plant's map, which shows what is related to what, and how that has changed."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import pandas as pd
import streamlit as st

from connectors.store.relationships import MONTH, TOO_SHORT, Periods, periods, relationship_table
from dashboard.figures.plant_map import PHONE_WIDTH, WIDTH, Link, Node, group_map, sensor_map
from dashboard.links import changed_links, lag_words, link_words, partners_of, period_words, undefined_words
from dashboard.neighbourhoods import neighbourhoods
from dashboard.spans import HOUR, Span
from dashboard.view import View
from dashboard.widgets.basics import chart, download_csv, link, text
from dashboard.widgets.browser import is_phone, reveal, revealable
from dashboard.widgets.choosing import choose, choose_sensor, set_in_url
from dashboard.widgets.clicks import clicked
from monitor.readings import END

AGO = {"A month ago": MONTH, "A week ago": 168 * HOUR, "A day ago": 24 * HOUR, "Just before": 0, "The run's start": END}
MOST_SENSORS, MOST_GROUPS, LINKS_EACH = 150, 8, 2
Groups = Mapping[str, list[str]]


def draw(view: View, span: Span) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        sensor = choose_sensor(view, "Sensor", "a", placeholder="Any: type to search", width=380)
        slot = st.container(width=280)
        ago = AGO[choose("Compared with", "against", list(AGO), default=next(iter(AGO)), width=190) or ""]
    compare = _periods(view, span, ago)
    links = _links(view.info.id, compare, view.info.tag_list, view)
    groups = neighbourhoods(links, {name: view.tags[name].asset for name in view.run.sensors}, view.short)
    with slot:
        group = choose("Group", "group", list(groups), placeholder="The whole plant")
    then = period_words(view, compare.earlier) if links["earlier"].notna().any() else None
    earlier = f"Then is {then}." if then else "The run has nothing earlier to compare with."
    text(f"Now is {period_words(view, compare.now)}. {earlier} Scores are {view.measure.label}.", "small")
    with revealable("partners"):
        if sensor:
            _draw_partners(view, links, sensor)
        if links.empty:
            st.info(links.attrs[TOO_SHORT] or "No relationship lasts through this time.")
            return
        if links.attrs[TOO_SHORT]:
            text(links.attrs[TOO_SHORT], "small")
    _draw_map(view, links, groups, sensor, group)
    _draw_changes(view, links, is_listed=not sensor)


def _periods(view: View, span: Span, ago: int) -> Periods:
    """Return the two periods to compare.

    While the run is going, the latest period moves on by half a window at a time, so that the map holds still.
    """
    if span.is_chosen and span.start > view.first:
        return periods(view.run, span.start, span.end, ago)
    end = min(span.end, view.info.newest or 0)
    if view.info.status == "running" and end - view.first > 2 * view.window > 0:
        end -= (end - view.first) % (view.window // 2)
    # The whole run has nothing before it, so its second half is compared with its first.
    return periods(view.run, (view.first + end) // 2 + 1 if span.is_chosen else None, end, ago)


@st.cache_resource(max_entries=16, show_spinner=False, hash_funcs={list: repr})
def _links(run_id: str, compare: Periods, tag_list: object, _view: View) -> pd.DataFrame:
    return relationship_table(_view.run, compare)


def _draw_partners(view: View, links: pd.DataFrame, sensor: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        text(f"Partners of {view.tags[sensor].named}", "lead")
        link("explore", "Explore its readings", a=sensor)
    if (table := partners_of(view, links, sensor)).empty:
        st.caption("It has no lasting relationship, now or then.")
    else:
        _draw_table(view.described(table, "Partner"), 7)


def _draw_table(table: pd.DataFrame, rows: int) -> None:
    numbers = {name: st.column_config.NumberColumn(format="%.2f") for name in ("Now", "Then")}
    order = sorted(table, key=lambda name: name in ("Description", "Asset"))  # On a phone the figures stay in sight.
    st.dataframe(
        table[order], height=38 + 35 * min(len(table), rows), hide_index=True, column_config=numbers, placeholder=""
    )


def _draw_map(view: View, links: pd.DataFrame, groups: Groups, sensor: str | None, group: str | None) -> None:
    homes = {name: home for home, members in groups.items() for name in members}
    alarmed = {one.sensors[0] for one in view.open_incidents}
    width = PHONE_WIDTH if is_phone() else WIDTH
    if focus := ([sensor] if sensor in homes else groups.get(group or "")):
        groups, links = _around(links, groups, homes, focus)
    if focus or len(homes) <= MOST_SENSORS:
        nodes = {
            home: [Node(one, view.short(one), view.tags[one].named, one in alarmed) for one in own]
            for home, own in groups.items()
        }
        shown = _shown(view, links, sensor)
        if is_phone():  # In one column, a link between two groups would cross all that lie between them.
            shown = [one for one in shown if homes[one.a] == homes[one.b] or sensor in (one.a, one.b)]
        figure, key = sensor_map(nodes, shown, sensor, width), "a"
        hint = "Each sensor's strongest links and clearest changes are drawn. Click a sensor for all of its own."
        hint += " On a phone, only those cross between groups." * is_phone()
    else:
        figure, key = group_map(*_of_groups(links, groups, homes, alarmed), width), "group"
        hint = "Each dot is a group, and red if it has a changed link or an open incident. Click one to open it."
    with st.container(key="wide-map" if len(groups) > 1 and not is_phone() else "narrow-map"):
        chart(figure, "map")
    if (point := clicked("map")) and point.get("data"):
        set_in_url(**{"a": None} | {key: point["data"]})
        reveal("partners")
        st.rerun()
    if left_out := len(view.run.sensors) - len(homes):
        hint += f" {left_out:,} without a lasting relationship are left out."
    st.caption(hint + " A red sensor leads an open incident." * bool(key == "a" and alarmed))


def _around(
    links: pd.DataFrame, groups: Groups, homes: Mapping[str, str], focus: list[str]
) -> tuple[Groups, pd.DataFrame]:
    """Narrow the groups and links to the group of the `focus` sensors, and their partners in the nearest groups."""
    own = links[links["a"].isin(focus) | links["b"].isin(focus)]
    partners = dict.fromkeys([*focus, *own[["a", "b"]].to_numpy().ravel()])
    home, *others = list(dict.fromkeys(homes[name] for name in partners))[:MOST_GROUPS]
    whole = (
        groups[home]
        if len(groups[home]) <= MOST_SENSORS
        else [one for one in partners if homes[one] == home][:MOST_SENSORS]
    )
    shown = {home: whole} | {one: [name for name in groups[one] if name in partners] for one in others}
    names = [name for members in shown.values() for name in members]
    return shown, links[links["a"].isin(names) & links["b"].isin(names)]


def _shown(view: View, links: pd.DataFrame, sensor: str | None) -> list[Link]:
    found, counts, degrees = [], Counter[tuple[str, bool]](), Counter([*links["a"], *links["b"]])
    for one in links.itertuples():
        ends = [(str(name), bool(one.change)) for name in (one.a, one.b)]
        fewer, more = sorted(counts[end] for end in ends)
        has_room = more <= LINKS_EACH if one.change else fewer < LINKS_EACH
        if has_room or sensor in (one.a, one.b) or degrees[one.a] == 1 or degrees[one.b] == 1:
            counts.update(ends)
            found.append(_link(view, one))
    return sorted(found, key=lambda one: sensor not in (one.a, one.b))


def _link(view: View, one: Any) -> Link:
    kind = one.change or ("opposite" if one.score < 0 else "together")
    return Link(one.a, one.b, kind, link_words(view, one), lag_words(view, one.lag))


def _of_groups(
    links: pd.DataFrame, groups: Groups, homes: Mapping[str, str], alarmed: set[str]
) -> tuple[list[Node], list[Link]]:
    """Return a node for each group, and the links. Two groups are joined by their strongest link, or a changed one."""
    changed, between = Counter[str](), dict[frozenset[str], Link]()
    for a, b, change in zip(links["a"].map(homes), links["b"].map(homes), links["change"], strict=True):
        changed.update({a, b} if change else ())
        if a != b and (change or frozenset((a, b)) not in between):
            between[frozenset((a, b))] = Link(a, b, change or "together", f"{a} and {b}")
    nodes = [
        Node(
            home,
            home.removeprefix("Around "),
            f"{home}: {len(own)} sensors, {changed[home]} changed links",
            bool(changed[home] or alarmed & set(own)),
            len(own),
        )
        for home, own in groups.items()
    ]
    return nodes, sorted(between.values(), key=lambda one: one.kind == "together")[: 2 * len(nodes)]


def _draw_changes(view: View, links: pd.DataFrame, is_listed: bool) -> None:
    table = changed_links(view, links)
    undefined = int((table["Change"] == "undefined").sum())
    st.markdown(f"**{len(table) - undefined:,} of {len(links):,} relationships of the plant have changed**")
    if undefined:
        st.caption(undefined_words(undefined))
    if len(table) and is_listed:
        _draw_table(view.described(table), 10)
    download_csv(lambda: links, "relationships.csv", "Download all as CSV")
