"""One incident as a report."""

from connectors.store.notes import read_notes
from dashboard import evidence
from dashboard.reports.document import chart, document, table, text
from dashboard.view import View
from monitor.incidents.incident import Incident


def incident_report(view: View, incident: Incident) -> str:
    parts = [text(incident.sentence, "h2"), text(evidence.facts(view, incident))]
    parts += [text(f"Suspects, the likeliest first: {', '.join(incident.sensors)}")]
    note = read_notes(view.run)[incident.id]
    if note.acknowledged:
        parts += [text(f"Acknowledged {view.when(note.acknowledged)}")]
    if note.text:
        parts += [text("Note", "h3"), text(note.text)]
    readings = evidence.readings(view, incident)
    parts += [text("Readings", "h3"), chart(readings) if readings else text(evidence.NO_CHARTS)]
    if len(pairs := evidence.pair_table(incident)):
        parts += [text("Pairs", "h3"), table(pairs)]
    for title, figure in evidence.heatmaps(view, incident).items():
        parts += [text(title, "h3"), chart(figure)]
    return document(f"Incident {incident.id} in {view.info.source}", parts)
