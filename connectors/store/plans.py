"""Keeps work that is announced ahead of time in the log of actions. Its times are those of the readings."""

from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches

import msgspec

from connectors.store.actions import LONGEST, Action, check_text, read_actions
from connectors.store.choice import time_in
from connectors.store.reader import RunReader
from monitor.errors import InputError
from monitor.incidents.intake.planned import Plan

FLAGS = ("--from", "--to", "--sensor", "--asset")


class _Text(msgspec.Struct):
    """Defines the JSON that a "plan work" action holds as its text."""

    start: int
    end: int
    sensors: list[str]
    assets: list[str]
    reason: str


@dataclass(frozen=True)
class Announced:
    """Holds a plan, with who announced it and why. The plan's number is the id of its action.

    If the work was ended early, `ended` is the action that did so, and its `until` says when.
    """

    plan: Plan
    who: str
    reason: str
    ended: Action | None = None

    @property
    def end(self) -> int:
        return min(self.plan.end, self.ended.until or 0) if self.ended else self.plan.end


def announced(action: Action, ended: Action | None = None) -> Announced:
    said = msgspec.json.decode(action.text, type=_Text)
    return Announced(Plan(action.id, said.start, said.end, said.sensors, said.assets), action.who, said.reason, ended)


def all_plans(run: RunReader) -> list[Announced]:
    endings = {one.text: one for one in reversed(read_actions(run.database, "deed = 'end work'"))}
    return [announced(one, endings.get(str(one.id))) for one in read_actions(run.database, "deed = 'plan work'")]


def current_plans(run: RunReader) -> list[Announced]:
    """Return the plans that are in force or still to come, the soonest first."""
    found = (one for one in all_plans(run) if not one.ended and one.end > (run.info.newest or 0))
    return sorted(found, key=lambda one: one.plan.start)


def planning(
    run: RunReader,
    who: str,
    span: tuple[str | None, str | None],
    sensors: Sequence[str],
    assets: Sequence[str],
    reason: str,
    zone: str,
    labels: Sequence[str] = FLAGS,
) -> Action:
    """Check a plan, and return the action that records it. `labels` name the fields in error messages."""
    if not run.info.live:
        raise InputError("This run is a replay, which is over. Plan work on a live run, or replay with --mask.")
    if not (sensors or assets):
        raise InputError(f"Say what the work is on, with {labels[2]} or {labels[3]}.")
    for name in (name for name in sensors if name not in run.sensors):
        alike = "".join(f" Did you mean {one!r}?" for one in get_close_matches(name, run.sensors, 1))
        raise InputError(f"{labels[2]}: the run has no sensor {name!r:.80}.{alike}")
    tags, assets = run.info.tags(), [asset.strip("/") for asset in assets]
    for asset in (one for one in assets if not (one and any(tags[name].is_in(one) for name in run.sensors))):
        raise InputError(f"{labels[3]}: no sensor is in {asset!r:.80}. Write its path as the tag list has it.")
    check_text("reason", reason, LONGEST["cause"])
    start, end = _span(span, run.info.newest or 0, zone, labels)
    text = _Text(start, end, list(dict.fromkeys(sensors)), list(dict.fromkeys(assets)), reason.strip())
    return Action("plan work", who, None, msgspec.json.encode(text).decode(), until=end)


def ending(run: RunReader, who: str, number: int) -> Action:
    if number not in [one.plan.number for one in current_plans(run)]:
        raise InputError(f"No planned work with the number {number} holds or is to come, so there is none to end.")
    return Action("end work", who, None, str(number), until=run.info.newest)


def _span(span: tuple[str | None, str | None], newest: int, zone: str, labels: Sequence[str]) -> tuple[int, int]:
    """Check the span of the work, and return its start and its end.

    Readings that have been judged are not judged again, so the work cannot start before the newest reading.
    """

    def time_of(label: str, moment: str) -> int:
        try:
            return time_in(moment, zone)
        except InputError as error:
            raise InputError(f"{label}: {error}") from None

    if not span[1]:
        raise InputError(f"{labels[1]}: say when the work ends, like 2024-03-14 16:00.")
    start, end = time_of(labels[0], span[0]) if span[0] else newest, time_of(labels[1], span[1])
    if end <= newest:
        raise InputError(f"{labels[1]}: the readings are already past {span[1]}. Give a later time.")
    if end <= start:
        raise InputError(f"{labels[1]}: {span[1]} is not after the start. Give a later time.")
    return max(start, newest), end
