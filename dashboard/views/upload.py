"""Upload an export, see how it is read, and replay it."""

from pathlib import Path
from typing import Any

import pandas as pd
import streamlit as st

from dashboard.site import uploads
from dashboard.widgets.basics import page, text, toned
from monitor.errors import InputError, ServiceError

OF_THE_FILE = {
    "timezone": "Such as Europe/Berlin",
    "date-order": "dmy, mdy or ymd",
    "decimal": "point or comma",
    "separator": "One character, tab or space",
    "encoding": "Such as cp1251",
    "header-line": "The line with the names",
    "time-column": "Its name, or none",
    "time-format": "Such as %d.%m.%Y %H.%M",
    "time-unit": "s, ms, h or serial",
    "tag-column": "Its name, or none",
    "good-quality": "Such as 192",
    "exclude": "A glob, such as *_SP",
    "missing": "Such as -9999",
    "year": "For dates without one",
    "member": "Of a zip, such as *.csv",
}
OF_THE_ENGINE = {
    "window": "300 rows",
    "learn": "3 windows",
    "period": "Inferred",
    "hold": "One window",
    "budget": "10%, all or auto",
}


def draw(site: Path) -> None:
    sent = st.file_uploader("An export of your historian: CSV, Excel, Parquet, JSON lines, or a zip of them")
    if sent is None:
        return
    try:
        if st.session_state.get("upload", (None,))[0] != sent.file_id:
            st.session_state["upload"] = sent.file_id, uploads.keep(site, sent.name, sent.getbuffer())
        file, settings = st.session_state["upload"][1], _settings()
        with st.spinner("Reading"):
            summary = _inspected(file, settings)
        _draw_summary(summary)
        with st.form("replay", border=False), st.container(horizontal=True, vertical_alignment="bottom"):
            name = st.text_input("Name of the unit", file.name.partition(".")[0], max_chars=80, width=320)
            if st.form_submit_button("Replay", type="primary"):
                uploads.start_replay(site, file, name, settings)
                st.switch_page(page("site"))
        _draw_sensors(summary.get("sensors", []))
    except (InputError, ServiceError) as error:
        toned("bad", "That did not work", f"{error} What a flag says can be said under Settings.")


@st.cache_data(max_entries=8, show_spinner=False)
def _inspected(file: Path, settings: dict[str, str]) -> dict[str, Any]:
    return uploads.inspect(file, settings)


def _settings() -> dict[str, str]:
    with st.expander("Settings"), st.container(horizontal=True):
        typed = {
            name: st.text_input(name, placeholder=hint, width=220).strip()
            for name, hint in (OF_THE_ENGINE | OF_THE_FILE).items()
        }
        return typed | {name: "on" for name in uploads.SWITCHES if st.checkbox(name)}


def _draw_summary(summary: dict[str, Any]) -> None:
    facts = " · ".join(f"{topic}: {answer}" for topic, answer in summary.items() if isinstance(answer, str | int))
    count = len(summary.get("sensors", ()))
    toned("good", f"Read {count:,} sensors" if count else "Read a matrix", facts)
    for line in (*summary.get("notices", ()), *summary.get("suggestions", ())):
        text(line, "small")


def _draw_sensors(sensors: list[dict[str, Any]]) -> None:
    if sensors:
        table = pd.DataFrame(sensors).drop(columns="status_words")
        st.dataframe(
            table.rename(columns=lambda name: name.replace("_", " ").capitalize()), hide_index=True, placeholder=""
        )
