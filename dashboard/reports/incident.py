"""Builds the report on one incident."""

from dashboard import evidence
from dashboard.reports.document import chart, document, text
from dashboard.view import View
from monitor.incidents.incident import Incident


def incident_report(view: View, incident: Incident) -> str:
    parts = [text(view.sentence(incident), "h2"), text(f"{evidence.facts(view, incident)} · times in {view.zone}")]
    parts += map(text, filter(None, [evidence.ending(view, incident)]))
    parts += [text(f"Suspects, the likeliest first: {', '.join(view.tags[one].named for one in incident.sensors)}")]
    readings = evidence.readings(view, incident, slice(evidence.TRACED), 200)
    parts += [text("Readings", "h3"), chart(readings) if readings else text(evidence.NO_CHARTS)]
    if partners := evidence.partners(view, incident):
        parts += [
            text("Partners", "h3"),
            *(text(": ".join(filter(None, [view.tags[one.name].named, one.correlation]))) for one in partners),
        ]
    if repeats := evidence.repeats(view, incident):
        parts += [text(repeats[0], "h3"), *map(text, repeats[1:])]
    if past := evidence.past(view, incident.sensors[0], incident):
        parts += [text("Earlier on this sensor", "h3"), *(text(" · ".join([head, *done])) for _, head, done in past)]
    if log := evidence.log(view, incident):
        parts += [text("Log", "h3"), *(text(line) for entry in log for line in entry if line)]
    return document(f"Incident {incident.id} in {view.info.source}", parts)
