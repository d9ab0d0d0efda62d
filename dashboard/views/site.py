"""Draws every unit of a site, starting with the one that most needs attention."""

from contextlib import ExitStack
from pathlib import Path

import streamlit as st

from connectors.store.damage import explained_damage
from connectors.store.reader import RunReader
from connectors.store.schema import DATABASE
from dashboard.settings import DashboardSettings
from dashboard.site.units import units
from dashboard.site.uploads import replays
from dashboard.view import View
from dashboard.widgets.banner import STARTING, TONES, before_the_run, details, verdict
from dashboard.widgets.basics import link, text, toned
from monitor.errors import InputError

LISTED, ACROSS = 3, 3

State = tuple[str, str, str]  # A tone, a headline and details.


def draw(site: Path, settings: DashboardSettings) -> None:
    with ExitStack() as stack:
        found: dict[str, View | State] = dict.fromkeys(replays, STARTING)
        for name, folder in units(site).items():
            try:
                with explained_damage(folder):
                    found[name] = view = View(folder, stack.enter_context(RunReader(folder)), settings)
                    _ = verdict(view), details(view), view.open_incidents  # One damaged run must not hide the rest.
            except InputError as error:
                if (folder / DATABASE).exists():
                    found[name] = "bad", "Unreadable", str(error)
                else:
                    found.setdefault(name, before_the_run(folder))
        found |= {name: ("bad", "The replay failed", cause) for name, one in replays.items() if (cause := one.error)}
        names = sorted(found, key=lambda name: (_rank(found[name]), name))
        for first in range(0, len(names), ACROSS):
            for column, name in zip(st.columns(ACROSS), names[first : first + ACROSS], strict=False):
                with column, st.container(border=True, gap="xsmall", height="stretch"):
                    text(name, "lead")
                    _draw_run(name, unit) if isinstance(unit := found[name], View) else toned(*unit)
    if not found:
        st.info("There is no run in this folder yet.")
    link("upload", "Upload an export")


def _rank(unit: View | State) -> tuple[bool, int]:
    """Return a sort key that puts the gravest state first, and runs that have finished last."""
    if isinstance(unit, View):
        return unit.info.status == "finished", TONES.index(verdict(unit)[0])
    return False, TONES.index(unit[0])


def _draw_run(name: str, view: View) -> None:
    toned(*verdict(view), details(view))
    if view.info.status == "running" and view.info.progress is not None:
        st.progress(view.info.progress, f"{view.info.progress:.0%} replayed")
    for incident in view.most_urgent_first(view.open_incidents)[:LISTED]:
        text(f"{incident.severity.capitalize()}: {view.sentence(incident, is_short=True)}", "small")
    for deviation in view.deviations[:LISTED]:
        text(f"Standing: {view.deviation_sentence(deviation)}", "small")
    with st.container(horizontal=True):
        link("overview", "Open", unit=name)
        link("incidents", f"Incidents ({view.info.incidents:,})", unit=name)
