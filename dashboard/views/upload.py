"""Draws the Upload page, where a user uploads an export, sees how it is read, corrects that, and replays it."""

import shlex
from pathlib import Path
from typing import Any

import pandas as pd
import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from dashboard.site import uploads
from dashboard.site.upload_settings import OF_THE_ENGINE, OF_THE_FILE, Chosen, as_toml, in_page_words
from dashboard.widgets import previews
from dashboard.widgets.basics import page, text, toned
from dashboard.widgets.upload_controls import Controls
from monitor.errors import InputError, ServiceError

FACTS = ("format", "layout", "time", "dates", "zone", "period", "first", "last", "pairs")
MASK_VERDICTS = {
    "wrong": ("bad", "The mask is wrong"),
    "doubtful": ("warn", "Check the mask"),
    "fine": ("good", "The mask works"),
}


def draw(site: Path) -> None:
    left, right = st.columns([3, 2])
    sent = left.file_uploader("An export of your historian: CSV, Excel, Parquet, JSON, line protocol, or a zip of them")
    if sent is None:
        return
    try:
        file = _kept(site, sent)
        listed = right.file_uploader("A tag list", key="tag-list") if right.toggle("Add a tag list") else None
        tags = listed and _kept(site, listed)
    except ServiceError as error:
        toned("bad", "That did not work", str(error))
        return
    controls = Controls(sent.file_id)
    chosen, top = {**controls.chosen, "tags": str(tags or "")}, st.container()
    with top, st.spinner("Reading"):
        summary = _inspected(file, chosen)
    with top:
        _draw_summary(summary)
    with st.container():
        if (preview := summary.get("preview", {})).get("lines"):
            controls.draw_layout(preview)
            _draw_rows(preview, summary)
    with st.container():
        if preview.get("plots"):
            _draw_sensors(preview, summary["sensors"])
    is_asked_for = "“" in in_page_words(summary.get("error", ""))
    with st.expander("The reading plan, and more settings of the file", expanded=is_asked_for):
        with st.container():
            if preview.get("plan_rows"):
                previews.plan(preview)
        with st.container(horizontal=True):
            controls.draw_fields(OF_THE_FILE, 200, [sensor["name"] for sensor in summary.get("sensors", ())])
    text("Replay", "lead")
    with st.container(horizontal=True, gap="xsmall"):
        controls.draw_fields(OF_THE_ENGINE)
    if "error" not in summary:
        _draw_replay(site, file, chosen, summary)


def _kept(site: Path, sent: UploadedFile) -> Path:
    kept: dict[str, Path] = st.session_state.setdefault("uploads", {})
    if sent.file_id not in kept:
        kept[sent.file_id] = uploads.keep(site, sent.name, sent.getbuffer())
    return kept[sent.file_id]


@st.cache_data(max_entries=8, show_spinner=False)
def _inspected(file: Path, chosen: Chosen) -> dict[str, Any]:
    try:
        return uploads.inspect(file, chosen, with_preview=True)
    except InputError as error:
        return {"error": str(error)}


def _draw_summary(summary: dict[str, Any]) -> None:
    if "error" in summary:
        toned("bad", "Not read yet", in_page_words(summary["error"]))
        return
    facts = " · ".join(f"{topic}: {summary[topic]}" for topic in FACTS if summary.get(topic))
    count = len(summary.get("sensors", ()))
    if count == 1:
        toned(
            "warn", "Read 1 sensor", f"A pair needs two. If a column names the sensors, give it the role tag. {facts}"
        )
    else:
        toned("good", f"Read {count:,} sensors" if count else "Read a matrix", facts)
    if notices := summary.get("notices"):
        text("\n".join(map(in_page_words, notices)), "card")


def _draw_rows(preview: dict[str, Any], summary: dict[str, Any]) -> None:
    left, right = st.columns(2)
    with left:
        text("In the file", "lead")
        previews.raw_rows(preview)
    with right:
        text("As it is read", "lead")
        if preview.get("rows"):
            previews.read_rows(preview, summary["sensors"])
        else:
            text("Nothing yet. Check the header row and the roles above, or the settings below.", "small")


def _draw_sensors(preview: dict[str, Any], sensors: list[dict[str, Any]]) -> None:
    shown = len(preview["plots"])
    text("Sensors" if shown == len(sensors) else f"The first {shown} of {len(sensors):,} sensors", "lead")
    previews.plots(preview, sensors)
    with st.expander("The health of each sensor"):
        table = pd.DataFrame(sensors).drop(columns="status_words")
        table = table.loc[:, (table != "").any()]
        st.dataframe(
            table.rename(columns=lambda name: name.replace("_", " ").capitalize()), hide_index=True, placeholder=""
        )


def _draw_replay(site: Path, file: Path, chosen: Chosen, summary: dict[str, Any]) -> None:
    mask = summary.get("mask") or {"verdict": None}
    with st.container():
        if mask["verdict"]:
            toned(*MASK_VERDICTS[mask["verdict"]], mask["text"])
    if suggestions := summary.get("suggestions"):
        text("\n".join(map(in_page_words, suggestions)), "small")
    with st.form("replay", border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.text_input("Name of the unit", file.name.partition(".")[0], max_chars=80, width=320)
        if st.form_submit_button("Replay", type="primary", disabled=mask["verdict"] == "wrong"):
            try:
                uploads.start_replay(site, file, name, chosen)
                st.switch_page(page("site"))
            except InputError as error:
                toned("bad", "That did not work", str(error))
    with st.expander("The same on the command line"):
        plan = summary.get("preview", {}).get("plan_toml")
        st.code(settings := as_toml({**chosen, "tags": Path(str(chosen["tags"])).name}, plan), "toml")
        st.download_button("Download settings.toml", settings, "settings.toml", "application/toml", on_click="ignore")
        st.code(f"pairwatch replay {shlex.quote(file.name)} --config settings.toml --out runs/new", "sh")
