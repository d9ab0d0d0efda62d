"""Relationships in words, for their page and for reports."""

import math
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
    """Of a row of the table of relationships."""
    lead = f", and {view.short(link.a)} leads by {lag_words(view, link.lag)}" if link.lag else ""
    earlier = (
        ""
        if math.isnan(link.earlier)
        else f" ({link.change or 'earlier'}{' from' * bool(link.change)} {link.earlier:.2f})"
    )
    return f"{view.short(link.a)} and {view.short(link.b)}: {score_words(link.score)}{earlier}{lead}"


def changed_links(view: View, links: pd.DataFrame) -> pd.DataFrame:
    """The sensor that is in most of them comes first, and stands in the first column."""
    found = links[links["change"] != ""]
    counts = pd.concat([found["a"], found["b"]]).value_counts()
    is_first = found["a"].map(counts) >= found["b"].map(counts)
    sensors, partners = found["a"].where(is_first, found["b"]), found["b"].where(is_first, found["a"])
    table = pd.DataFrame(
        {
            "Sensor": sensors,
            "Partner": partners,
            "Change": found["change"],
            "Then": found["earlier"],
            "Now": found["score"],
        }
    )
    order = pd.DataFrame(
        {"is_undefined": found["change"] == "undefined", "count": -sensors.map(counts), "name": sensors}
    )
    return table.loc[order.sort_values(["is_undefined", "count", "name"], kind="stable").index].reset_index(drop=True)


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
