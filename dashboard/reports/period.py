"""Builds the report on a span of time, for a change of shift or a week's review."""

from collections import Counter

import numpy as np
import pandas as pd

from connectors.store import tables
from connectors.store.actions import relearnings
from connectors.store.incidents import open_during
from connectors.store.plans import all_plans
from connectors.store.relationships import MONTH, TOO_SHORT, periods, relationship_table
from connectors.store.traces import traces
from dashboard import evidence
from dashboard.figures.drawings import band_drawing, rate_drawing
from dashboard.links import changed_links, period_words, score_words, undefined_words
from dashboard.plans import plan_sentence
from dashboard.reports.document import document, table, text
from dashboard.reports.gaps import Gaps, gaps_in
from dashboard.spans import HOUR
from dashboard.view import View, roughly
from monitor.incidents.incident import SEVERITIES, Incident
from monitor.incidents.scoring.health import SENSOR_FAULTS
from monitor.protection.promises import AN_INPUT

CHARTED, LISTED, MOST_BARS = 60, 25, 48
WIDE_STEP = 3  # This is in standard deviations. A fault that large would show on a plain trend.
GAP_SHARE, SAMPLED_ROWS = 0.01, 1000
UNKNOWN = "Unknown without the readings."


def period_report(view: View, start: int, end: int) -> str:
    """Return the report on a span as HTML. The span may reach beyond the run, and the report then says so."""
    gaps, zone = gaps_in(view, start, end), "" if view.is_counted else f" ({view.zone})"
    parts = [text(f"{period_words(view, (start, end))}{zone}", "h2"), *map(text, _summary(view, gaps))]
    if gaps.start <= gaps.end:
        parts += _planned_work(view, gaps.start, gaps.end) + _repairs(view, gaps.start, gaps.end)
        for title, own in _sections(view, gaps).items():
            parts += [text(title, "h2"), *(own or [text("None.")])]
    return document(f"Report on {view.info.source}", parts, has_scripts=False)


def _sections(view: View, gaps: Gaps) -> dict[str, list[str]]:
    start, end, newest = gaps.start, gaps.end, view.when(view.info.newest or 0)
    found, unknown = open_during(view.run, start, end), [] if gaps.watched else [text(UNKNOWN)]
    return {
        "Alarm rate": unknown or _alarm_rate(view, [one for one in found if one.opened >= start], gaps),
        f"Standing deviations, as of {newest}": [text(view.deviation_sentence(one)) for one in view.deviations],
        "Incidents": _of_incidents(view, found) or unknown,
        "Changed relationships": unknown or _changed_relationships(view, start, end),
        "Bad sensors": unknown or _bad_sensors(view, found, gaps),
        f"Poorly protected, as of {newest}": _poorly_protected(view),
    }


def summary(view: View, start: int, end: int) -> list[str]:
    return _summary(view, gaps_in(view, start, end))


def _summary(view: View, gaps: Gaps) -> list[str]:
    """Return the report's opening lines. What was not watched comes first, since it says what the counts are worth."""
    lines, coverage = [*gaps.sentences], view.info.coverage
    found = open_during(view.run, gaps.start, gaps.end) if gaps.start <= gaps.end else []
    if not gaps.watched:
        lines.append("Nothing is known of how the plant behaved in this time.")
    if gaps.watched or found:
        raised = Counter(one.severity for one in found if one.opened >= gaps.start)
        counts = ", ".join(f"{raised[one]:,} {one}" for one in reversed(SEVERITIES) if raised[one])
        still = sum(one.closed is None or one.closed > gaps.end for one in found)
        lines.append(
            f"Incidents raised: {raised.total():,}{f' ({counts})' * bool(counts)}. Open at the end: {still:,}."
        )
    if coverage and gaps.watched:
        lines.append(
            f"Sensors watched as of {view.when(view.run.newest)}: {coverage.watched:,} of {view.info.sensors:,}. "
            f"Bad, silent or stuck: {coverage.faulty:,}. Standing deviations: {len(coverage.deviations):,}."
        )
    return lines + list(filter(None, [view.run.trouble, view.info.warning]))


def _planned_work(view: View, start: int, end: int) -> list[str]:
    """List the span's planned work. If the span reaches the present, add what is to come, for the next shift."""
    found = [one for one in all_plans(view.run) if one.end > max(start, one.plan.start)]
    lines = [plan_sentence(view, one) for one in found if one.plan.start <= end or end >= (view.info.newest or 0)]
    return [text("Planned work", "h2"), *map(text, lines)] if lines else []


def _repairs(view: View, start: int, end: int) -> list[str]:
    """List the sensors that were relearnt in the span, each with the check of its repair.

    A check is dated by when the monitor took it in. If it has not been taken in yet, it counts as made now.
    """
    lines, (oldest, newest) = [], view.run.span if view.info.ticks else (0, -1)
    for one in relearnings(view.run.database):
        last = newest if one.tick is None else min(one.tick - 1, newest)
        if last >= oldest and start <= (time := view.run.time_of(last)) <= end:
            lines.append(f"{view.when(time)}, by {one.who}. {one.text or one.sensor}")
    return [text("Repairs: sensors that were relearnt", "h2"), *map(text, lines)] if lines else []


def _alarm_rate(view: View, raised: list[Incident], gaps: Gaps) -> list[str]:
    """Describe and draw how often incidents were raised. The rate counts only the time when the plant was watched."""
    start, end = gaps.start, gaps.end
    if not raised:
        return [text("No incident was raised.")]
    lengths = (HOUR // 6, HOUR, 8 * HOUR, 24 * HOUR, 168 * HOUR, MONTH)
    length = next((one for one in lengths if end - start <= MOST_BARS * one), (end - start) // MOST_BARS + 1)
    counts = np.zeros((len(SEVERITIES), (end - start) // length + 1), np.int64)
    for one in raised:
        counts[SEVERITIES.index(one.severity), (one.opened - start) // length] += 1
    verdicts, worst = (
        Counter(view.verdict_on(one) or "not judged" for one in raised),
        Counter(one.sensors[0] for one in raised),
    )
    lines = [f"Verdicts: {', '.join(f'{count:,} {verdict}' for verdict, count in verdicts.most_common())}."]
    if not view.is_counted:
        lines[0] = f"{len(raised) * 24 * HOUR / gaps.watched:,.3g} incidents a day. {lines[0]}"
    if repeated := [f"{view.tags[name].named}, {count:,}" for name, count in worst.most_common(5) if count > 1]:
        lines.append(f"Most often first: {'; '.join(repeated)}.")
    title = "Incidents raised" + f" in each {roughly(length)}" * (not view.is_counted)
    return [*map(text, lines), rate_drawing(title, counts, [view.when(start), view.when(end)])]


def _of_incidents(view: View, found: list[Incident]) -> list[str]:
    """Describe the incidents. Where there are many, the most severe get charts, and the rest get a line each."""
    charted = {one.id for one in sorted(found, key=lambda one: (SEVERITIES.index(one.severity), one.id))[-CHARTED:]}
    parts = [f"<section>{''.join(_of_incident(view, one))}</section>" for one in found if one.id in charted]
    rest = [
        {
            "Incident": one.id,
            "Raised": view.when(one.opened),
            "Severity": one.severity,
            "Verdict": view.verdict_on(one),
            "What": view.sentence(one),
        }
        for one in found
        if one.id not in charted
    ]
    return parts + ([text("The others", "h3"), table(pd.DataFrame(rest))] if rest else [])


def _of_incident(view: View, incident: Incident) -> list[str]:
    verdict, others = view.verdict_on(incident) or "none yet", [view.tags[one].named for one in incident.sensors[1:7]]
    parts = [
        text(view.sentence(incident), "h3"),
        text(f"{evidence.facts(view, incident)} · verdict: {verdict}", "small"),
    ]
    more = f" and {len(incident.sensors) - 7:,} more" * (len(incident.sensors) > 7)
    parts += [text(f"Also affected: {', '.join(others)}{more}.", "small")] * bool(others)
    for trace in view.run.traces_of(incident)[:1]:
        title = f"{view.titled(trace.sensor)}, in blue, against its expected value and band"
        parts.append(band_drawing(title, *evidence.to_its_end(view, incident, trace), incident.onset, view.when))
    return parts + [text(": ".join(filter(None, entry)), "small") for entry in evidence.log(view, incident)]


def _changed_relationships(view: View, start: int, end: int) -> list[str]:
    """List the relationships that changed in the span.

    If the run has at least half as much time before the span, the span is compared with the time just before it.
    Otherwise its second half is compared with its first.
    """
    if (start := max(start, view.first)) > end:
        return [text(UNKNOWN)]
    compare = periods(view.run, start if start - view.first >= (end - start) // 2 else (start + end) // 2 + 1, end, 0)
    links = relationship_table(view.run, compare)
    caveat = links.attrs[TOO_SHORT]
    if links["earlier"].isna().all():
        return [text(caveat or "There is no lasting relationship with an earlier time to compare it with.")]
    is_undefined = links["change"] == "undefined"
    found = changed_links(view, links[~is_undefined])
    found[["Then", "Now"]] = found[["Then", "Now"]].map(score_words)
    lead = (
        f"{len(found):,} of {len(links):,} have changed. Now is {period_words(view, compare.now)}, and then is "
        f"{period_words(view, compare.earlier)}. Scores are {view.measure.label}."
    )
    notes = [undefined_words(int(is_undefined.sum())) * bool(is_undefined.any()), caveat]
    return [text(lead), *_listed(view, found), *(text(one, "small") for one in notes if one)]


def _bad_sensors(view: View, found: list[Incident], gaps: Gaps) -> list[str]:
    """List the sensors that had gaps or faults in the span, or have a fault now.

    An outage is not the fault of any one sensor, so its rows do not count, and nor does the incident that reported it.
    """
    times, values = traces(view.run, range(len(view.run.sensors)), gaps.start, gaps.end, SAMPLED_ROWS)
    is_counted = ~np.isnan(values).all(axis=0)
    for since, until in gaps.outages:
        is_counted &= (times < since) | (times > until)
    values = values[:, is_counted]
    shares = dict(zip(view.run.sensors, np.isnan(values).sum(axis=1) / max(values.shape[1], 1), strict=True))
    found = [one for one in found if not _is_outage(view, one, gaps)]
    reported = {one["sensor"]: one["kind"] for each in found for one in each.suspects if one["kind"] in SENSOR_FAULTS}
    now = view.info.coverage.sensor_faults if view.info.coverage else {}
    rows = [
        {
            "Sensor": name,
            "Without a value": f"{share:.0%}" if values.size else "unknown",
            "Reported as": reported.get(name, ""),
            "Now": now.get(name, "good"),
        }
        for name, share in sorted(shares.items(), key=lambda one: (one[0] not in now, -one[1]))
        if share >= GAP_SHARE or name in reported or name in now
    ]
    return _listed(view, pd.DataFrame(rows))


def _is_outage(view: View, incident: Incident, gaps: Gaps) -> bool:
    is_of_most = incident.kind in ("bad", "silent") and 2 * len(incident.sensors) > view.info.sensors
    until = incident.closed or view.run.newest
    return is_of_most and any(first <= until and incident.onset <= last for first, last in gaps.outages)


def _poorly_protected(view: View) -> list[str]:
    found = next(tables.protection(view.run))
    is_as_asked = found["step"] <= found["tolerance"]
    poor = found[~(found["step_in_spreads"] < WIDE_STEP) & (found["reason"] != AN_INPUT) & ~is_as_asked]
    steps = [
        f"{one.step:.3g} {view.unit(str(one.sensor))}" if pd.notna(one.step) else "not watched"
        for one in poor.itertuples()
    ]
    lead = f"On {len(poor):,} of {len(found):,} sensors, a step of {WIDE_STEP} standard deviations would not be raised."
    lead += " Those that are protected to their tolerance are not counted." * bool(is_as_asked.any())
    rows = pd.DataFrame({"Sensor": poor["sensor"], "Smallest step that would": steps, "Why": poor["reason"]})
    return [text(lead), *_listed(view, rows)] if len(poor) else []


def _listed(view: View, rows: pd.DataFrame) -> list[str]:
    more = [text(f"And {len(rows) - LISTED:,} more, which the dashboard lists.", "small")] * (len(rows) > LISTED)
    return [table(view.described(rows[:LISTED])), *more] if len(rows) else []
