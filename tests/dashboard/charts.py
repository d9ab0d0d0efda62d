"""Streamlit builds a changed chart anew. For a moment the old one is there hidden, and the new one is still empty."""

import json

from tests.helpers import wait_until


def chart(page, key):
    return page.locator(f".st-key-{key} .js-plotly-plot:visible")


def figure(page, key):
    """The chart's `data` and `layout`, read in one step once it is drawn."""
    read = "plots => plots[0]?.data && JSON.stringify({data: plots[0].data, layout: plots[0].layout})"
    return json.loads(wait_until(lambda: chart(page, key).evaluate_all(read)))
