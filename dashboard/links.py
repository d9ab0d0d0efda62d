"""Puts relationships into words, for their page and for reports."""

import math
from collections import Counter
from typing import Any

import pandas as pd

from connectors.store.relationships import Period
from dashboard.view import View, roughly
from monitor.readings import SECOND


def period_words(view: View, period: Period) -> str:
    return f"{view.when(period[0])} to {view.when(period[1])}"


def score_words(score: float) -> str:
    return "undefined" if math.isnan(score) else f"{score:.2f}"


def lag_words(view: View, seconds: float) -> str:
    if not seconds:
        return ""
    return f"{seconds * SECOND / view.count_length:.0f} rows" if view.is_counted else roughly(seconds * SECOND)


def link_words(view: View, link: Any) -> str:
    """Describe one row of the table of relationships: its sensors, its score now and earlier, and its lag."""
    lead = f", and {view.short(link.a)} leads by {lag_words(view, link.lag)}" if link.lag else ""
    earlier = (
        ""
        if math.isnan(link.earlier)
        else f" ({link.change or 'earlier'}{' from' * bool(link.change)} {link.earlier:.2f})"
    )
    return f"{view.short(link.a)} and {view.short(link.b)}: {score_words(link.score)}{earlier}{lead}"


def undefined_words(count: int) -> str:
    return f"{count:,} cannot be compared, because a sensor is now constant or has no readings."


def changed_links(view: View, links: pd.DataFrame) -> pd.DataFrame:
    """List the changed relationships. The sensor that is in most of them comes first, and is in the first column."""
    found = list(links.loc[links["change"] != "", ["a", "b", "change", "earlier", "score"]].itertuples(index=False))
    counts = Counter(name for one in found for name in one[:2])
    rows = [(*sorted(one[:2], key=lambda name: -counts[name]), *one[2:]) for one in found]
    rows.sort(key=lambda row: (row[2] == "undefined", -counts[row[0]], row[0]))
    return pd.DataFrame(rows, columns=["Sensor", "Partner", "Change", "Then", "Now"])


def partners_of(view: View, links: pd.DataFrame, sensor: str) -> pd.DataFrame:
    own = links[(links["a"] == sensor) | (links["b"] == sensor)]
    leads = own["a"] == sensor
    lags = [
        f"{'follows' if is_first else 'leads'} by {lag_words(view, lag)}" * bool(lag)
        for is_first, lag in zip(leads, own["lag"], strict=True)
    ]
    columns = {
        "Partner": own["b"].where(leads, own["a"]),
        "Now": own["score"],
        "Then": own["earlier"],
        "Change": own["change"],
    }
    return pd.DataFrame(columns).assign(Lag=lags).reset_index(drop=True)
