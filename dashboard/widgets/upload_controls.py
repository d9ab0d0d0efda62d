"""Draws the upload page's controls. Their state is kept under the upload's own key, so each file starts afresh."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from connectors.files.settings import ROLES
from dashboard.figures.style import clipped
from dashboard.site.upload_settings import LINES, OF_THE_ENGINE, OF_THE_FILE, Chosen, Field
from dashboard.widgets.basics import literal

COLUMNS_A_PAGE, WIDTH = 20, 164


class Controls:
    """Draws an upload's controls. They stand below the result, so their values are read before they are drawn."""

    def __init__(self, upload: str) -> None:
        self._upload = upload
        self._layout: dict[str, Any] = st.session_state.setdefault(f"{upload} layout", {})

    @property
    def chosen(self) -> Chosen:
        fields = OF_THE_ENGINE | OF_THE_FILE
        chosen: dict[str, str | list[str]] = {}
        for flag, field in fields.items():
            typed = st.session_state.get(f"{self._upload} {flag}") or ""
            chosen[flag] = typed if isinstance(typed, list) else field.choices.get(typed, typed.strip())
        roles = [f"{name}={role}" for name, role in self._layout.get("roles", {}).items()]
        return {**chosen, **{flag: str(self._layout.get(flag, "")) for flag in LINES}, "role": roles}

    def draw_layout(self, preview: dict[str, Any]) -> None:
        columns = [(name, self._layout.get("roles", {}).get(name, role)) for name, role in preview["roles"].items()]
        with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
            if all(lines := [line for line, _ in preview["lines"]]):  # Otherwise the format names the columns.
                for flag in LINES:
                    self._draw_line(flag, lines, preview[flag.replace("-", "_")])
            start = self._first_column(len(columns))
            for name, role in columns[start : start + COLUMNS_A_PAGE]:
                key = f"{self._upload} role {name} {role}"  # A new role makes a new key, which resets the list.
                label, index = literal(clipped(name)), ROLES.index(role)
                st.selectbox(label, ROLES, index, key=key, width=WIDTH, on_change=self._set_role, args=(name, key))
            if self._layout:
                st.button("Undo my choices", on_click=self._layout.clear)

    def _draw_line(self, flag: str, lines: list[int], found: int | None) -> None:
        line = self._layout.get(flag, found) or 0
        options, key = sorted({0, line, *lines}), f"{self._upload} {flag} {line}"
        st.selectbox(
            f"**{LINES[flag]}**",
            options,
            options.index(line),
            format_func=lambda line: f"Line {line}" if line else "None",
            key=key,
            width=WIDTH,
            on_change=self._set_line,
            args=(flag, key),
        )

    def _set_line(self, flag: str, key: str) -> None:
        if flag == "header-line":  # A new header row changes the names, so the other choices no longer apply.
            self._layout.clear()
        self._layout[flag] = st.session_state[key]

    def _first_column(self, count: int) -> int:
        if count <= COLUMNS_A_PAGE:
            return 0
        pages = {
            f"{start + 1} to {min(start + COLUMNS_A_PAGE, count)}": start for start in range(0, count, COLUMNS_A_PAGE)
        }
        return pages[st.selectbox("**Columns**", list(pages), key=f"{self._upload} page {count}", width=WIDTH)]

    def _set_role(self, name: str, key: str) -> None:
        self._layout.setdefault("roles", {})[name] = st.session_state[key]

    def draw_fields(self, fields: dict[str, Field], width: int = WIDTH, names: Sequence[str] = ()) -> None:
        """Draw a control for each field. The sensors in `names` are offered for exclusion, beside any typed pattern."""
        for flag, field in fields.items():
            key = f"{self._upload} {flag}"
            if field.choices:
                unset = "No" if len(field.choices) == 1 else "Automatic"
                st.selectbox(field.label, list(field.choices), None, key=key, placeholder=unset, width=width)
            elif field.is_list:
                options = list(dict.fromkeys([*st.session_state.get(key, []), *(names if flag == "exclude" else ())]))
                st.multiselect(
                    field.label, options, key=key, placeholder=field.hint, accept_new_options=True, width=2 * width
                )
            else:
                st.text_input(field.label, key=key, placeholder=field.hint, width=width)
