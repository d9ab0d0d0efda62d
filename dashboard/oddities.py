"""What each sensor did in a span of time that it had not done before. Evidence counts in limits, so 1 is clear."""

import warnings
from collections.abc import Iterator

import numpy as np

from connectors.notify.digest import HEADLINES
from connectors.store.protection import nearness_of_ticks
from connectors.store.relationships import periods, relationship_table
from dashboard.view import View
from monitor.arrays import Floats
from monitor.incidents.cases.sentences import FAULT_WORDS

CLEAR, MISLED = 10.0, 0.9  # The evidence of a sensor that has failed, and the most of one that only follows a suspect.
NOISIER, STILLER, LEAST_CHANGES = 2.0, 0.5, 30
SAMPLED_BLOCKS = 400

Oddity = tuple[int, float, str]  # A sensor, its evidence, and what it did.


def oddities(view: View, start: int, end: int, earlier: Floats, later: Floats) -> list[Oddity]:
    """Each sensor's strongest, the clearest first. `earlier` and `later` are readings from before and in the span."""
    found = [*_by_the_detector(view, start, end), *_by_texture(earlier, later), *_by_links(view, start, end)]
    strongest: dict[int, Oddity] = {}
    for one in sorted(found, key=lambda one: -one[1]):
        strongest.setdefault(one[0], one)
    return list(strongest.values())


def _by_the_detector(view: View, start: int, end: int) -> Iterator[Oddity]:
    ticks = np.array(view.run.sample(*view.run.ticks_between(start, end), SAMPLED_BLOCKS))
    peaks = np.nan_to_num(nearness_of_ticks(view.run.database, ticks, len(view.numbers))).max(axis=1)
    causes: dict[str, Oddity] = {}
    leaders: dict[str, str] = {}
    for incident in view.run.incidents(
        "opened <= ?2 AND (closed IS NULL OR closed >= ?1)", start, end + view.window // 2
    ):
        if incident.onset > end:
            continue
        leaders |= dict.fromkeys(incident.sensors, incident.sensors[0])
        for one in incident.suspects:
            if one is incident.suspects[0] or any(pair["a"] == one["sensor"] for pair in incident.evidence):
                sensor, kind = view.numbers[one["sensor"]], one["kind"]
                size = CLEAR if kind in FAULT_WORDS else max(peaks[sensor], float(incident.opened >= start))
                causes[one["sensor"]] = sensor, size, f"{HEADLINES.get(kind, f'is {kind}')} (incident {incident.id})"
    for name, sensor in view.numbers.items():
        if name in causes:
            yield causes[name]
        elif name in leaders:
            yield sensor, min(peaks[sensor], MISLED), f"is affected with {view.short(leaders[name])}"
        elif peaks[sensor]:
            yield (
                sensor,
                peaks[sensor],
                "passed its limit, with no new incident" if peaks[sensor] > 1 else "stayed within its limits",
            )


def _by_texture(earlier: Floats, later: Floats) -> Iterator[Oddity]:
    """A sensor may have frozen, failed or become noisy while it was still being learnt."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        changes = [np.abs(np.diff(one)) for one in (earlier, later)]
        moving, good = (
            [np.mean(one, axis=1) for one in both]
            for both in ([one > 0 for one in changes], [~np.isnan(one) for one in changes])
        )
        noise = np.nanmedian(changes[1], axis=1) / np.nanquantile(changes[0], 0.6, axis=1)
    is_known = (changes[0] > 0).sum(axis=1) >= LEAST_CHANGES
    for sensor in np.flatnonzero(is_known & (moving[0] > STILLER) & (changes[1].shape[1] >= LEAST_CHANGES)).tolist():
        if moving[1][sensor] < STILLER * moving[0][sensor]:
            yield (
                sensor,
                CLEAR * (1 - moving[1][sensor]) / 2,
                "lacks readings" if good[1][sensor] < STILLER else "stands still",
            )
        elif noise[sensor] > NOISIER:
            yield sensor, min(noise[sensor] / NOISIER, CLEAR), "is noisier than before"


def _by_links(view: View, start: int, end: int) -> Iterator[Oddity]:
    """The share of its lasting relationships that have changed. A partner loses only one of its own."""
    links = relationship_table(view.run, periods(view.run, start, end, 0))
    ends = links.melt("change", ["a", "b"], value_name="sensor").assign(has_changed=lambda one: one["change"] != "")
    for name, (count, changed) in ends.groupby("sensor")["has_changed"].agg(["count", "sum"]).iterrows():
        if changed:
            yield view.numbers[str(name)], changed / (count + 0.5), f"has {changed} of {count} relationships changed"
