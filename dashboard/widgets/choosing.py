"""Draws lists to choose from. A choice is kept in the URL by its value, whatever the list shows for it."""

from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from dashboard.view import View


def set_in_url(**values: str | None) -> None:
    for name, value in values.items():
        if value is None:
            st.query_params.pop(name, None)
        else:
            st.query_params[name] = value


def choose(
    label: str,
    name: str,
    options: Sequence[str],
    shown: Callable[[str], str] = str,
    default: str | None = None,
    **more: Any,
) -> str | None:
    """Draw a list and return the choice, which the URL keeps under `name`. Without a `default`, it can be cleared."""
    asked = st.query_params.get(name)
    st.session_state[name] = value = asked if asked in options else default
    index = None if default is None else 0
    st.selectbox(
        label, options, index, shown, name, on_change=lambda: set_in_url(**{name: st.session_state[name]}), **more
    )
    return value


def choose_sensor(view: View, label: str, name: str, default: str | None = None, **more: Any) -> str | None:
    """Draw a list of sensors and return the choice. Typing finds a sensor by its name, description or asset."""

    def shown(sensor: str) -> str:
        return " · ".join(filter(None, [sensor, view.tags[sensor].description, view.tags[sensor].asset]))

    return choose(label, name, view.run.sensors, shown, default, **more)
