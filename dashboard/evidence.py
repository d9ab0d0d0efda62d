"""Gathers the evidence for an incident, and what people have done about it, for both its page and its report."""

from dataclasses import dataclass

import numpy as np
import plotly.graph_objects as go

from connectors import endings
from connectors.store.actions import WORK, Action
from connectors.store.incidents import noted_under
from connectors.store.past import incidents_of, what_was_done
from connectors.store.traces import traces
from dashboard.figures import signals
from dashboard.view import View, roughly
from monitor.arrays import Floats, Ints
from monitor.incidents.incident import Evidence, Incident
from monitor.incidents.trace import Trace

TRACED, LISTED_REPEATS, LISTED_PAST = 4, 10, 5
SAME_CORRELATION = 0.1  # A correlation that has changed by less says nothing.
REASONS = {
    "repeat": "Brief, and no worse",
    "routine": "A daily routine",
    "false alarm": "Like this false alarm",
    "habit": "A habit that a partner explains",
    "first day": "In the first day",
    "planned": "During planned work",
}
NO_CHARTS = "The readings of that time have been dropped from the run, so there is no chart."
DEEDS = {
    "note": "noted",
    "acknowledge": "acknowledged it",
    "unacknowledge": "undid the acknowledgement",
    "real": "judged it a real fault",
    "false alarm": "judged it a false alarm",
    "planned": "put it down to planned work",
    "undo": "undid the verdict",
    "accept": "accepted its deviation",
    "unaccept": "undid the acceptance",
    "cause": "gave the cause",
    "remedy": "gave the remedy",
    "work order": "gave the work order",
}


@dataclass(frozen=True)
class Partner:
    name: str
    correlation: str


def facts(view: View, incident: Incident) -> str:
    end = "still open" if incident.closed is None else f"closed {view.when(incident.closed)}"
    parts = [f"Incident {incident.id}", view.tags[incident.sensors[0]].asset, f"{incident.severity} severity"]
    return " · ".join(filter(None, [*parts, f"raised {view.when(incident.opened)}", end]))


def ending(view: View, incident: Incident) -> str:
    """Say why the incident was closed, or return an empty string if it is still open."""
    unit = view.unit(incident.sensors[0])
    return "" if incident.closed is None else f"{endings.headline(incident)}. {endings.meaning(incident, unit)}"


def marks(view: View, incident: Incident) -> list[str]:
    standing, found = view.standings[incident.id], []
    if done := standing.acknowledged:
        found.append(f"Acknowledged {f'by {done.who}, ' if done.who else ''}{view.wall_time(done.time or 0)}")
    if shelved := view.shelf.get(incident.sensors[0]):
        found.append(f"{shelved.sensor} is shelved until {view.wall_time(shelved.until or 0)}")
    if verdict := standing.verdict:
        will = "the monitor will take that in" if view.info.live or view.info.status == "running" else ""
        learnt = will if verdict.tick is None else "the monitor has taken that in"
        found.append(", and ".join(filter(None, [f"Judged: {verdict.deed}", learnt])))
    return found


def log(view: View, incident: Incident) -> list[tuple[str, str]]:
    """Return a heading and the person's own words for each entry in the incident's log."""
    return [(_heading(view, action), action.text) for action in view.standings[incident.id].log]


def _heading(view: View, action: Action) -> str:
    until = f" until {view.wall_time(action.until)}" if action.until else ""
    deed = DEEDS.get(action.deed) or f"{action.deed}d {action.sensor}{until}"
    deed = f"cleared the {action.deed}" if action.deed in WORK and not action.text else deed
    return f"{view.wall_time(action.time) if action.time else 'Earlier'} · {action.who or 'Someone'} {deed}"


def past(view: View, sensor: str, before: Incident | None = None) -> list[tuple[int, str, list[str]]]:
    """List the sensor's latest incidents, and also the latest ones that have a record of work.

    Each entry holds the incident's number, a heading and what was done. With `before`, only earlier incidents count.
    """
    found = [one for one in incidents_of(view.run, sensor) if before is None or one.id < before.id]
    worked = [one for one in found if view.standings[one.id].work][:LISTED_PAST]
    return [
        (one.id, f"Incident {one.id} · {view.when(one.opened)} · {one.kind}", what_was_done(view.standings[one.id]))
        for place, one in enumerate(found)
        if place < LISTED_PAST or one in worked
    ]


def repeats(view: View, incident: Incident) -> list[str]:
    """Return a heading and the latest events that were noted under the incident without an alarm, if there are any."""
    found = noted_under(view.run, incident)
    lines = [
        f"{view.when(one.start)} · {REASONS[one.reason]} · {view.in_plant_time(one.sentence)}"
        for one in found[-LISTED_REPEATS:]
    ]
    return [f"Noted under it, without an alarm ({len(found):,})", *reversed(lines)] if found else []


def partners(view: View, incident: Incident) -> list[Partner]:
    """Return the partners of the incident's first suspect."""
    pairs = {pair["b"]: pair for pair in incident.evidence if pair["a"] == incident.sensors[0] != pair["b"]}
    return [Partner(name, _correlation(view, pair)) for name, pair in pairs.items()]


def _correlation(view: View, pair: Evidence) -> str:
    """Describe the pair's correlation and lag. Leave out a correlation that is unknown or has hardly changed."""
    before, after, lead, words = pair["before"], pair["after"], pair["lead"], []
    if before is not None and after is not None and abs(after - before) >= SAME_CORRELATION:
        spans = "over the learning span before the onset", "during the incident"
        if times := pair.get("times"):
            first, onset, end = map(view.when, times)
            spans = f"from {first} to {onset}", f"from then to {end}"
        words.append(f"Correlation {before:z.2f} {spans[0]}, and {after:z.2f} {spans[1]}.")
    if lead:
        words.append(f"It usually {'follows' if lead > 0 else 'leads'} by {roughly(abs(lead))}.")
    return " ".join(words)


def to_its_end(view: View, incident: Incident, trace: Trace) -> tuple[Ints, Floats]:
    """Extend a trace to the incident's end with the run's readings, because a trace is only renewed now and then."""
    end, number = incident.closed or view.info.newest or 0, view.numbers.get(trace.sensor)
    if number is None or end <= trace.times[-1]:
        return trace.times, trace.values
    times, values = traces(view.run, [number], int(trace.times[-1]) + 1, end, len(trace.times))
    later = np.vstack([values, np.full((len(trace.values) - 1, len(times)), np.nan)])
    return np.append(trace.times, times), np.hstack([trace.values, later])


def told_as(view: View, incident: Incident) -> list[str]:
    """List what notifications said about the incident, where its sentence has been refined since."""
    earlier = (one for one in dict.fromkeys(incident.told_as) if one != incident.sentence)
    return [f"It was reported as: {view.in_plant_time(one)}" for one in earlier]


def readings(view: View, incident: Incident, suspects: slice, panel_height: int) -> go.Figure | None:
    """Draw the suspects' readings beside what was expected of them, or return None if there is nothing to draw.

    An incident stored in format 1 has no expected values, so only the run's readings are drawn for it.
    """
    onset = {"onset": view.local([incident.onset])[0]}
    if stored := view.run.traces_of(incident):
        panels = [
            (view.local(times), lines) for times, lines in (to_its_end(view, incident, one) for one in stored[suspects])
        ]
        titles = [view.titled(trace.sensor) for trace in stored[suspects]]
        return signals.bands(panels, titles, view.time_title, onset, panel_height) if panels else None
    if not (names := [name for name in incident.sensors[suspects] if name in view.numbers]):
        return None
    reach = max(view.window // 2, 50 * (view.info.period or 0))
    times, values = traces(
        view.run, [view.numbers[name] for name in names], incident.onset - reach, incident.opened + reach, 2000
    )
    titles = [view.titled(name) for name in names]
    return (
        signals.traces(view.local(times), values, titles, view.time_title, onset, panel_height) if len(times) else None
    )
