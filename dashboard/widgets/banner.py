"""Draws the line at the top of every page, which says whether the plant is behaving and whether to trust that."""

import time
from pathlib import Path

import streamlit as st

from connectors.export import iso_time
from connectors.store.info import RunInfo
from connectors.store.lock import has_died
from connectors.store.reader import TORN
from dashboard.view import View
from dashboard.widgets.basics import text, toned
from monitor.incidents.cases.sentences import listed
from monitor.readings import SECOND
from monitor.results import Coverage

TONES = ("bad", "warn", "quiet", "good")  # The gravest is first.
STARTING = "quiet", "Starting", "The first start also compiles, for half a minute. Its log says what else it waits for."
DIED_STARTING = "bad", "The monitor stopped while it was starting", "Nothing is being watched. Its log may say why."


def verdict(view: View) -> tuple[str, str]:
    """Return the banner's tone and its headline."""
    info, settings = view.info, view.info.settings
    if view.run.may_be_torn:
        return "bad", TORN
    if trouble := view.run.trouble:
        return "bad", f"{'Failed' if info.status == 'failed' else 'Stalled'}: {trouble}"
    if info.live and info.status == "stopped":
        return "bad", "The monitor has been stopped, so the plant is not being watched"
    if not info.sensors:
        return "quiet", "No readings yet" + (
            f": {info.unreadable:,} messages could not be read" if info.unreadable else ""
        )
    if not info.ticks:
        return "quiet", f"Warming up: {info.rows:,} of the {settings['window']:,} rows of the first window"
    if info.coverage is None:
        return "quiet", "Precomputed scores: without readings, there are no incidents"
    tone, headline = _of_plant(info.coverage, info.sensors, _of_incidents(view))
    if info.status == "running":
        return tone, headline
    return "quiet" if tone == "good" else tone, f"When the run ended: {headline[0].lower()}{headline[1:]}"


def _of_plant(coverage: Coverage, sensors: int, of_incidents: tuple[str, str] | None = None) -> tuple[str, str]:
    """Return a tone and a headline for the plant. No concern hides another, and the gravest sets the tone."""
    found = _of_blindness(coverage, sensors), of_incidents, _of_deviations(coverage)
    concerns = [one for one in found if one]
    if all(tone == "quiet" for tone, _ in concerns):
        tone, words = _of_judging(coverage)
        concerns += [(tone, words)] * (tone != "good" or not concerns)
    first, *others = (words for _, words in concerns)
    headline = "; ".join([first, *(words[0].lower() + words[1:] for words in others)])
    return min((tone for tone, _ in concerns), key=TONES.index), headline


def _of_blindness(coverage: Coverage, sensors: int) -> tuple[str, str] | None:
    """Return a tone and a headline if at least half of the sensors are faulty or retired.

    Retired sensors count, because one that has been silent for long enough to be retired is no better watched than
    before.
    """
    faulty = 0 if coverage.is_masked else coverage.faulty  # Health is not tracked while the mask holds.
    if 2 * (lost := faulty + coverage.retired) < sensors:
        return None
    what = "bad, silent or stuck" if faulty else "retired after a long silence"
    return "bad", f"{lost:,} of {sensors:,} sensors are {what}"


def _of_deviations(coverage: Coverage) -> tuple[str, str] | None:
    if not (found := coverage.deviations):
        return None
    names = listed(list(dict.fromkeys(one.sensor for one in found)))
    return "warn", f"{len(found):,} standing deviation{'s' * (len(found) > 1)}: {names}"


def _of_incidents(view: View) -> tuple[str, str] | None:
    if not (found := view.open_incidents):
        count = view.info.coverage.open_incidents if view.info.coverage else 0  # An undo has reopened an incident.
        return ("warn", f"{count} open incident{'s' * (count > 1)}, listed from the next tick") if count else None
    active = [one for one in found if not view.is_shelved(one)]
    done = [action for one in active if (action := view.standings[one.id].acknowledged)]
    parts = [f"{len(found)} open incident{'s' * (len(found) > 1)}"]
    if done:
        who = ", ".join(dict.fromkeys(action.who or "someone" for action in done))
        parts.append(f"{'' if len(done) == len(found) else f'{len(done)} '}acknowledged by {who}")
    if len(active) < len(found):
        parts.append(f"{len(found) - len(active)} shelved")
    return "warn" if active else "quiet", ", ".join(parts)


def _of_judging(coverage: Coverage) -> tuple[str, str]:
    """Return a tone and a headline on whether the plant is being judged. The tone is green only while it really is."""
    if coverage.is_masked:
        return "quiet", "The mask holds, so the plant is not being judged"
    if coverage.rows_to_learn:
        return "quiet", f"Learning what is normal, with {coverage.rows_to_learn:,} rows to go"
    if names := coverage.under_work:
        return "quiet", f"Planned work: {listed(names)} {'are' if names[1:] else 'is'} not being judged"
    reservations = {
        "The plant is changing mode, so only the sensors' health is judged": coverage.mode == "changing",
        "The plant is stopped, or in its second mode": coverage.mode == "stopped",
        f"A machine is starting or stopping, so {coverage.changing:,} sensors are not judged": coverage.changing,
        "Planned work is going on, and the sensors that it moves are not judged": coverage.planned,
        "No sensor varies enough to learn from, so only the sensors' health is judged": not coverage.watched
        + coverage.linked,
    }
    usual = "The plant is behaving as usual" + ", but less than a day has been seen" * coverage.is_first_day
    return next((("quiet", words) for words, holds in reservations.items() if holds), ("good", usual))


def before_the_run(folder: Path) -> tuple[str, str, str]:
    """Give a tone, a headline and details for a folder that has no run yet."""
    return DIED_STARTING if has_died(folder, time.time()) else STARTING


def details(view: View, paused: bool = False) -> str:
    info, coverage = view.info, view.info.coverage
    state = info.status.capitalize()
    if info.status == "running":
        state = "Stalled" if view.run.trouble else "Live" if info.live else "Replaying"
    parts = [f"{state}, page paused" if paused else state, info.source, f"{info.sensors:,} sensors"]
    counts = {"bad, silent or stuck": coverage.faulty, "retired": coverage.retired} if coverage else {}
    counts["stopped or in a second mode"] = coverage.stopped if coverage else 0
    counts["under planned work"] = len(coverage.under_work) if coverage else 0
    counts["with a standing deviation"] = len({one.sensor for one in view.deviations})
    parts += [f"{count:,} {words}" for words, count in (counts | {"shelved": len(view.shelf)}).items() if count]
    if info.newest is not None:
        parts.append(f"newest data {view.when(info.newest)}{'' if view.is_counted else f' {view.zone}'}")
    if count := _undelivered(info):
        parts.append(f"{count} message{'s' * (count > 1)} not delivered")
    return " · ".join(filter(None, [*parts, info.warning]))


def banner(view: View, paused: bool, unit: str | None) -> None:
    tone, headline = verdict(view)
    toned(tone, f"{unit}: {headline}" if unit else headline, details(view, paused))
    if failures := view.info.failures[::-1]:
        toned("warn", f"Not delivered to the {failures[0].target}", f"{failures[0].what}: {failures[0].why}.")
        with st.expander("What was not delivered, and why"):
            for one in failures:
                outlook = "A later message has replaced it" if one.is_final else "It is still in the outbox"
                tried = f"{iso_time(int(one.time) * SECOND)[:16].replace('T', ' ')} UTC"
                text(one.what, "card")
                text(f"The {one.target}, last tried at {tried}: {one.why}. {outlook}.", "small entry")


def _undelivered(info: RunInfo) -> int:
    """Count the messages that were not delivered. Those that are merely on their way do not count."""
    return info.undelivered + sum(one.is_final for one in info.failures) if info.failures else 0
