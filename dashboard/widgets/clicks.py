"""Reports clicks on a chart. Streamlit itself reports only selections, which a heatmap does not have."""

from typing import Any

import streamlit as st

SCRIPT = """
export default function ({ data: key, setTriggerValue }) {
  // A chart is rebuilt when its data changes, so the handler is attached when the pointer comes by.
  // Plotly takes a swipe for a click too. The browser cancels the pointer of a finger that scrolls.
  let isScrolling = false;
  const noteScrolling = () => (isScrolling = true);
  const report = ({ points: [hit] }) =>
    isScrolling || setTriggerValue("point", { place: hit.pointNumber, data: hit.customdata });
  const attach = (event) => {
    isScrolling = false;
    const chart = event.target.closest?.(`.st-key-${key} .js-plotly-plot`);
    if (chart?.on) {
      chart.removeListener("plotly_click", chart.reportClick ?? report);
      chart.on("plotly_click", (chart.reportClick = report));
    }
  };
  document.addEventListener("pointerdown", attach, true);
  document.addEventListener("pointercancel", noteScrolling, true);
  return () => {
    document.removeEventListener("pointerdown", attach, true);
    document.removeEventListener("pointercancel", noteScrolling, true);
  };
}
"""


def clicked(chart: str) -> dict[str, Any] | None:
    """Return the `place` and custom `data` of the point that was just clicked in the chart with that key, or None."""
    listen = st.components.v2.component("clicks", js=SCRIPT)
    point: dict[str, Any] | None = listen(data=chart, key=f"clicks-{chart}", on_point_change=lambda: None).point
    return point
