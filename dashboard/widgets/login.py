"""Decides who may see the pages."""

import hmac
import os
import secrets
import time
from threading import Lock

import streamlit as st

from dashboard.settings import PASSWORD_VARIABLE, DashboardSettings
from dashboard.widgets.basics import page
from dashboard.widgets.drafts import SHIFT_SECONDS, remember

SECONDS_A_WRONG_GUESS = 1
# A provider sends everyone back to the first page, so the tab keeps the address that was asked for.
RETURN = """
export default function ({ data: isLoggedIn }) {
  const name = "pairwatch-return", asked = sessionStorage.getItem(name);
  if (!isLoggedIn) return sessionStorage.setItem(name, location.href);
  sessionStorage.removeItem(name);
  if (asked && asked !== location.href) location.replace(asked);
}
"""

_one_guess_at_a_time = Lock()
_sessions: dict[str, float] = {}  # It maps a random token, which says nothing of the password, to its login time.


def is_admitted(settings: DashboardSettings) -> bool:
    """Tell whether the visitor may see the pages, and draw the login if they may not."""
    if (not settings.oidc or _has_provider_login()) and _has_password_login(settings):
        return True
    st.session_state.pop("page", None)  # The server accepts uploads only while this names the upload page.
    return False


def logout_pages(settings: DashboardSettings) -> list[st.Page]:
    is_logged_in = st.user.get("is_logged_in") or _token(settings)
    return [st.Page(_log_out, title="Log out", url_path="logout")] if is_logged_in else []


def _log_out() -> None:
    _sessions.pop(st.session_state.pop("token", ""), None)
    if st.user.get("is_logged_in"):
        st.logout()
    else:
        st.switch_page(page(st.session_state["home"]))


def _has_provider_login() -> bool:
    is_logged_in = bool(st.user.get("is_logged_in"))
    st.components.v2.component("return", js=RETURN)(data=is_logged_in, key="script-return")
    if not is_logged_in:
        st.button("Log in", on_click=st.login, type="primary")
    return is_logged_in


def _has_password_login(settings: DashboardSettings) -> bool:
    if not (password := os.environ.get(PASSWORD_VARIABLE)):
        return True
    if token := _token(settings):
        remember(_cookie(settings), token, f"/{settings.base_path}")
        return True
    with st.form("login", width=400):
        guess = st.text_input("Password", type="password")
        if st.form_submit_button("Log in", type="primary"):
            with _one_guess_at_a_time:
                if hmac.compare_digest(guess.encode(), password.encode()):
                    st.session_state["token"] = token = secrets.token_urlsafe()
                    _sessions[token] = time.time()
                    st.rerun()
                time.sleep(SECONDS_A_WRONG_GUESS)
            st.error("That is not the password.")
    return False


def _token(settings: DashboardSettings) -> str | None:
    """Return the visitor's session token, or None if they have no valid one.

    The cookie admits a newly opened page for a shift. A page that is already open stays admitted until someone logs
    out.
    """
    brought = str(st.context.cookies.get(_cookie(settings), ""))
    if st.session_state.get("token") not in _sessions and time.time() < _sessions.get(brought, 0) + SHIFT_SECONDS:
        st.session_state["token"] = brought
    return token if (token := st.session_state.get("token")) in _sessions else None


def _cookie(settings: DashboardSettings) -> str:
    """Return the session cookie's name. It includes the port, because dashboards on one host share their cookies."""
    return f"pairwatch-session-{settings.port}"
