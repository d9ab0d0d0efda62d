"""Shows what the absence of alarms is worth.

It draws the smallest faults that would be raised, the standing deviations, and how near a sensor came to its limits.
"""

import streamlit as st

from connectors.store import tables
from connectors.store.acceptance import deviations_by_acceptance
from connectors.store.actions import waiting_actions
from connectors.store.protection import nearness_in_words, read_nearness
from connectors.store.repair import check_repair
from dashboard.figures import signals
from dashboard.view import View
from dashboard.widgets.acting import act, button, confirmed
from dashboard.widgets.basics import chart, download_csv, link, literal, text
from monitor.results import Deviation

LISTED, POINTS = 10, 600
ACCEPTING = [
    "What it reads now is taken as right. Its incident closes, and the top line no longer names it.",
    "It stays watched from its new level, and a tolerance is measured from there. You can undo this.",
]
RELEARNING = [
    "Its past, its limits and its standing deviation are dropped, and its open incident closes. This cannot be undone.",
    "It is then not watched for a quarter of the learning span, or for 300 rows if that is more.",
]


def _is_waiting(view: View, deed: str, sensor: str) -> bool:
    return any((one.deed, one.sensor) == (deed, sensor) for one in waiting_actions(view.run.database))


def draw_deviations(view: View) -> None:
    """List the standing deviations. Accepted ones stay listed while they last, so that acceptance can be undone."""
    standing, accepted = deviations_by_acceptance(view.run)
    if standing:
        st.markdown(f"**Standing deviations ({len(standing):,})**")
        _draw_cards(view, standing[:LISTED], are_accepted=False)
    if accepted:
        with st.expander(f"Accepted deviations ({len(accepted):,})"):
            _draw_cards(view, accepted, are_accepted=True)


def _draw_cards(view: View, deviations: list[Deviation], are_accepted: bool) -> None:
    offered = set()
    for one in deviations:
        with st.container(border=True, gap="xxsmall"):
            text(view.deviation_sentence(one))
            with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
                link("incidents", f"Incident {one.incident}", id=str(one.incident))
                if view.info.live and one.sensor not in offered:
                    offered.add(one.sensor)
                    if are_accepted:
                        button(view, "Undo acceptance", "unaccept", one.incident, one.sensor)
                    else:
                        confirmed(view, "Accept", ACCEPTING, "accept", one.incident, one.sensor)
            if _is_waiting(view, "accept" if are_accepted else "unaccept", one.sensor):
                text(f"{'Accepted' if are_accepted else 'No longer accepted'}. The monitor will take that in.", "small")


def draw_relearn(view: View, sensor: str) -> None:
    if _is_waiting(view, "relearn", sensor):
        text("It will be learnt again once the monitor takes that in.", "small")
    elif view.info.live:
        key = f"relearn-{sensor}"
        with st.popover("Relearn this sensor from now", key=key, on_change="rerun"):
            if st.session_state.get(key):  # The check reads the readings, so it runs only when the popover is open.
                _draw_check(view, sensor, key)


def _draw_check(view: View, sensor: str, key: str) -> None:
    def confirm() -> None:
        st.session_state[key] = not act(view, "relearn", None, check.as_logged, sensor)  # This closes the popover.

    check = check_repair(view.run, sensor)
    if check.is_still_off:
        st.warning(literal(f"{check.sentence} Relearning would take what it reads now as right."))
    else:
        text(check.sentence)
    for line in RELEARNING:
        text(line)
    label = "Confirm: relearn this sensor from now"
    st.button(label, f"{key}-confirm", type="secondary" if check.is_still_off else "primary", on_click=confirm)


def draw_protection(view: View, sensors: list[str]) -> None:
    st.subheader("Protection", anchor=False)
    if (table := next(tables.protection(view.run))).empty:
        st.caption("This is known once the monitor has run with this release.")
        return
    st.caption("The smallest lasting step, and the smallest drift within a learning span, that would be raised now.")
    table = table[table["sensor"].isin(sensors)]
    shown = table.assign(unit=list(map(view.unit, table["sensor"])), partners=table["partners"].str.replace("|", ", "))
    shown = shown[["sensor", "step", "drift", "unit", "step_in_spreads", "reason", "partners"]]
    shown = shown.set_axis(
        ["Sensor", "Step", "Drift", "Unit", "Step in standard deviations", "Why", "Partners"], axis=1
    )
    if table["tolerance"].notna().any():
        shown.insert(3, "Tolerance", table["tolerance"])
        shown.insert(4, "Own error", table["own_error"])
    numbers = {str(name): st.column_config.NumberColumn(format="%.3g") for name in shown.select_dtypes("number")}
    st.dataframe(
        view.described(shown),
        height=min(38 + 35 * len(shown), 390),
        hide_index=True,
        column_config=numbers,
        placeholder="",
    )
    download_csv(lambda: table, "protection.csv")


def draw_nearness(view: View, sensor: str, start: int, end: int, at: int | None) -> None:
    """Draw how near the sensor came to its limits, and explain the moment `at`, or else its closest approach."""
    times, found = read_nearness(view.run.database, view.numbers[sensor], view.run.ticks_between(start, end), POINTS)
    if not len(times):
        return
    place = int(found["share"].argmax()) if at is None else min(int(times.searchsorted(at)), len(times) - 1)
    st.markdown("**Why did it not alarm here?**")
    words = list(map(nearness_in_words, found))
    text(
        f"{'Nearest in' if at is None else 'In'} the rows up to {view.when(int(times[place]))}. {words[place]}", "small"
    )
    chart(signals.nearness(view.local(times), found["share"].astype(float), words, view.time_title), "nearness")
