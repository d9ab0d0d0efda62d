"""The line at the top of every page: is the plant behaving, and can that be trusted?"""

import time
from html import escape

import streamlit as st

from connectors.store.reader import TORN
from dashboard.view import View
from monitor.results import Coverage


def verdict(view: View) -> tuple[str, str]:
    """A tone, and what to say."""
    info, settings = view.info, view.info.settings
    if view.run.may_be_torn:
        return "bad", TORN
    if trouble := info.trouble(time.time()):
        return "bad", f"{'Failed' if info.status == 'failed' else 'Stalled'}: {trouble}"
    if not info.sensors:
        return "quiet", "No readings yet" + (
            f": {info.unreadable:,} messages could not be read" if info.unreadable else ""
        )
    if not info.ticks:
        return "quiet", f"Warming up: {info.rows:,} of the {settings['window']:,} rows of the first window"
    if info.coverage is None:
        return "quiet", "Precomputed scores: without readings, there are no incidents"
    tone, headline = _of_plant(info.coverage, info.sensors - info.coverage.retired)
    return tone, headline if info.status == "running" else f"When the run ended: {headline[0].lower()}{headline[1:]}"


def _of_plant(coverage: Coverage, sensors: int) -> tuple[str, str]:
    """Green only while the plant is really being judged."""
    if coverage.open_incidents:
        return "warn", f"{coverage.open_incidents} open incident{'s' * (coverage.open_incidents > 1)}"
    if coverage.is_masked:
        return "quiet", "The mask holds, so the plant is not being judged"
    if coverage.rows_to_learn:
        return "quiet", f"Learning what is normal, with {coverage.rows_to_learn:,} rows to go"
    if coverage.ailing and 2 * coverage.ailing >= sensors:
        return "bad", f"{coverage.ailing:,} of {sensors:,} sensors are bad, silent or stuck"
    if coverage.retired > sensors:
        return "warn", f"Only {sensors:,} sensors are left: {coverage.retired:,} have been retired"
    if not (coverage.watched or coverage.linked):
        return "quiet", "No sensor varies enough to learn from, so only the sensors' health is judged"
    return "good", "The plant is behaving as usual"


def banner(view: View, paused: bool) -> None:
    info, (tone, headline) = view.info, verdict(view)
    state = info.status.capitalize()
    if info.status == "running":
        state = "Stalled" if tone == "bad" else "Live" if info.live else "Replaying"
    parts = [f"{state}, page paused" if paused else state, info.source, f"{info.sensors:,} sensors"]
    if info.coverage and info.coverage.ailing:
        parts.append(f"{info.coverage.ailing:,} bad, silent or stuck")
    if info.coverage and info.coverage.retired:
        parts.append(f"{info.coverage.retired:,} retired")
    if info.newest is not None:
        parts.append(f"newest data {view.when(info.newest)} {view.zone}")
    details = escape(" · ".join(filter(None, [*parts, info.warning])))
    st.html(f'<div class="pw-banner {tone}" role="status"><strong>{escape(headline)}</strong>{details}</div>')
