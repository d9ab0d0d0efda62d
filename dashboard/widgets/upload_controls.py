"""The controls of the upload page. Their state is kept under the upload's own key, so that each file starts afresh."""

from typing import Any

import streamlit as st

from connectors.files.settings import ROLES
from dashboard.figures.style import clipped
from dashboard.site.upload_settings import OF_THE_ENGINE, OF_THE_FILE, Chosen, Field
from dashboard.widgets.basics import literal

COLUMNS_A_PAGE, WIDTH = 20, 164


class Controls:
    """They are drawn below the result, so what they say is taken from the state before they are."""

    def __init__(self, upload: str) -> None:
        self._upload = upload
        self._layout: dict[str, Any] = st.session_state.setdefault(f"{upload} layout", {"roles": {}, "header": None})

    @property
    def chosen(self) -> Chosen:
        fields = OF_THE_ENGINE | OF_THE_FILE
        typed = {flag: st.session_state.get(f"{self._upload} {flag}") or "" for flag in fields}
        said = {flag: fields[flag].choices.get(text, text.strip()) for flag, text in typed.items()}
        header, roles = self._layout["header"], [f"{name}={role}" for name, role in self._layout["roles"].items()]
        return {**said, "header-line": "" if header is None else str(header), "role": roles}

    def draw_layout(self, preview: dict[str, Any]) -> None:
        columns = [(name, self._layout["roles"].get(name, role)) for name, role in preview["roles"].items()]
        with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
            if all(lines := [line for line, _ in preview["lines"]]):  # Else the format itself has the names.
                self._draw_header(lines, preview["header_line"])
            start = self._first_column(len(columns))
            for name, role in columns[start : start + COLUMNS_A_PAGE]:
                key = f"{self._upload} role {name} {role}"  # With the role, so that it follows the reading.
                label, index = literal(clipped(name)), ROLES.index(role)
                st.selectbox(label, ROLES, index, key=key, width=WIDTH, on_change=self._set_role, args=(name, key))
            if self._layout["roles"] or self._layout["header"] is not None:
                st.button("Undo my choices", on_click=self._layout.update, kwargs={"roles": {}, "header": None})

    def _draw_header(self, lines: list[int], found: int | None) -> None:
        line = found if self._layout["header"] is None else self._layout["header"]
        options, key = sorted({0, line or 0, *lines}), f"{self._upload} header {line}"
        st.selectbox(
            "**Header row**",
            options,
            options.index(line or 0),
            format_func=lambda line: f"Line {line}" if line else "None",
            key=key,
            width=WIDTH,
            # Other names make the roles void.
            on_change=lambda: self._layout.update(header=st.session_state[key], roles={}),
        )

    def _first_column(self, count: int) -> int:
        if count <= COLUMNS_A_PAGE:
            return 0
        pages = {
            f"{start + 1} to {min(start + COLUMNS_A_PAGE, count)}": start for start in range(0, count, COLUMNS_A_PAGE)
        }
        return pages[st.selectbox("**Columns**", list(pages), key=f"{self._upload} page {count}", width=WIDTH)]

    def _set_role(self, name: str, key: str) -> None:
        self._layout["roles"][name] = st.session_state[key]

    def draw_fields(self, fields: dict[str, Field], width: int = WIDTH) -> None:
        for flag, field in fields.items():
            key = f"{self._upload} {flag}"
            if field.choices:
                unset = "No" if len(field.choices) == 1 else "Automatic"
                st.selectbox(field.label, list(field.choices), None, key=key, placeholder=unset, width=width)
            else:
                st.text_input(field.label, key=key, placeholder=field.hint, width=width)
