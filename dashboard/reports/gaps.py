"""Finds the parts of a report's span of which nothing is known, so that silence is not taken for an all-clear."""

from dataclasses import dataclass

from connectors.store.outages import Period, outages
from dashboard.links import period_words
from dashboard.view import View, roughly

LISTED = 5


@dataclass(frozen=True)
class Gaps:
    """Describes how much of a report's span was watched.

    The run covers the span from `start` to `end`, and `watched` is how long it had readings in that time.
    """

    start: int
    end: int
    watched: int
    outages: list[Period]
    sentences: list[str]


def gaps_in(view: View, start: int, end: int) -> Gaps:
    run, period, slack = view.run, view.info.period or 0, view.info.tick_period
    has_dropped = bool(run.span[0])
    began = min(run.began, view.info.origin or run.began) if has_dropped else run.began
    first, last = max(start, began), min(end, run.newest)
    if first > last:
        covered = period_words(view, (began, run.newest))
        return Gaps(first, last, 0, [], [f"This time is outside the run, which covers {covered}."])
    found, sentences = outages(run, first, last), []
    lost = sum(until - since + period for since, until in found)
    if start < began - slack:
        sentences.append(f"The run began at {view.when(began)}, so the plant was not watched before then.")
    if found:
        longest = sorted(sorted(found, key=lambda one: one[0] - one[1])[:LISTED])
        times = "; ".join(period_words(view, one) for one in longest)
        times += f"; and {len(found) - LISTED:,} shorter outages" * (len(found) > LISTED)
        length = f"{lost // period:,} rows" if view.is_counted else roughly(min(lost, max(last - first, period)))
        sentences.append(f"For {length} of this time there were no readings, so the plant was not watched: {times}.")
    if end > run.newest + slack:
        sentences.append(f"The run's readings end at {view.when(run.newest)}, so nothing is known after that.")
    if has_dropped and first < view.first:
        sentences.append(
            f"Readings before {view.when(view.first)} are no longer kept, so only incidents are known then."
        )
    return Gaps(first, last, max(last - first - lost, 0) if lost else max(last - first, 1), found, sentences)
