"""Presents an evaluation as a table and a few sentences, and as a report."""

from collections.abc import Sequence

import pandas as pd

from connectors.store.protection import protection_table
from connectors.store.tables import utc
from dashboard.figures.evaluation import events_and_incidents
from dashboard.reports.document import chart, document, table, text
from dashboard.view import roughly
from monitor.incidents.evaluation import AFTERMATH, IN_TIME, NAMED, Evaluation, Study

FEW_EVENTS = 10
RULE = (
    f"An event is caught if an incident opens between its start and {IN_TIME} rows after its end. If the event names "
    f"sensors, one of them must be among the incident's first {NAMED}. An incident is false if it opens outside every "
    f"event and the {AFTERMATH} rows after it."
)


def standings(study: Study) -> pd.DataFrame:
    rows = []
    for sensitivity, total in sorted(study.totals.items()):
        delay = "" if total.median_delay is None else f"{total.median_delay:,.0f} rows"
        missed = len(total.catches) - total.caught
        of_events = {"Caught": total.caught, "Missed": missed, "Median delay": delay, "False": len(total.false)}
        rate = {"Incidents": len(total.incidents), "A day": _rate(total.a_day(total.incidents))}
        rows.append({"Sensitivity": f"{sensitivity:g}"} | (of_events if study.has_events else {}) | rate)
    return pd.DataFrame(rows)


def _rate(a_day: float) -> str:
    return f"{a_day:.2g}" if a_day < 10 else f"{a_day:,.0f}"


def verdict(study: Study) -> list[str]:
    total = study.totals[study.sensitivity]
    lead = f"In {roughly(total.watched)} after learning, at sensitivity {study.sensitivity:g}"
    incidents = f"{len(total.incidents):,} incident{'s' * (len(total.incidents) != 1)}"
    if not study.has_events:
        return [f"{lead}: {incidents}, or {_rate(total.a_day(total.incidents))} a day."]
    false = f"{len(total.false):,} false of {incidents} ({_rate(total.a_day(total.false))} false a day)"
    lines = [f"{lead}: {total.caught:,} of {len(total.catches):,} events caught, and {false}."]
    if study.suggested is not None:
        caution = " With so few events, that is a rough guide." * (len(total.catches) < FEW_EVENTS)
        lines += [
            f"Suggested: --sensitivity {study.suggested:g}, the best balance of catches and false alarms.{caution}"
        ]
    return lines


def protection(study: Study) -> pd.DataFrame:
    tables = []
    for name, one in study.facts.items():
        tolerances = one.coverage.tolerances if one.coverage else {}
        tables.append(protection_table(one.protection, one.sensors, tolerances).assign(recording=name))
    return pd.concat(tables) if tables else protection_table(None, [], {})


def protected(study: Study) -> list[str]:
    """Say how large a step it would have taken to raise an alarm. This needs no known events."""
    found = protection(study)
    watched, reasons = found.dropna(subset="step"), found["reason"][found["reason"] != ""].value_counts()
    lines = [f"At the end, {len(watched):,} of {len(found):,} sensors were watched for a step."]
    if len(watched):
        lines[0] += f" For half of them, {watched['step_in_spreads'].median():.2g} standard deviations would do."
        worst = (f"{one.sensor} ({one.step:.3g})" for one in watched[:3].itertuples())
        lines.append(f"It would take most, in their own units, on {', '.join(worst)}.")
    return lines + [f"Why some are poor: {', '.join(f'{why} ({n:,})' for why, n in reasons.items())}."] * bool(
        len(reasons)
    )


def evaluation_report(study: Study, zone: str) -> str:
    parts = [*map(text, verdict(study)), table(standings(study)), *[text(RULE)] * study.has_events]
    for name, results in study.results.items():
        parts += [text(name, "h2"), *_details(results[study.sensitivity], study.has_events, zone)]
    sensors = protection(study).map(lambda one: f"{one:.3g}".replace("nan", "") if isinstance(one, float) else one)
    parts += [text("What is protected", "h2"), *map(text, protected(study)), table(sensors)]
    return document("How pairwatch fares on this history", parts)


def _details(evaluation: Evaluation, has_events: bool, zone: str) -> list[str]:
    def local(times: Sequence[int]) -> pd.DatetimeIndex:
        return utc(times).tz_convert(zone).tz_localize(None)

    def when(time: int) -> str:
        return f"{local([time])[0]:%Y-%m-%d %H:%M:%S}"

    events = [
        {
            f"Start ({zone})": when(catch.event.start),
            "Lasted": roughly(catch.event.end - catch.event.start),
            "Sensors": ", ".join(catch.event.sensors),
            "Caught after": roughly(max(catch.incident.opened - catch.event.start, 0)) if catch.incident else "missed",
            "By": catch.incident.sentence if catch.incident else "",
        }
        for catch in evaluation.catches
    ]
    alarms = [
        {f"Opened ({zone})": when(one.opened), "Severity": one.severity, "What it said": one.sentence}
        for one in evaluation.false
    ]
    if not (events or evaluation.incidents):
        return [text("There was no incident.")]
    parts = [chart(events_and_incidents(evaluation, has_events, local, f"Time ({zone})"))]
    for title, rows in (("Events", events), ("False incidents" if has_events else "Incidents", alarms)):
        parts += [text(title, "h3"), table(pd.DataFrame(rows))] if rows else []
    return parts
