"""Keeps what is typed but not yet saved in the browser's tab, so that reloading the page does not lose it."""

import streamlit as st

SCRIPT = """
export default function ({ data: { key, name, saved } }) {
  const field = () => document.querySelector(`.st-key-${key} :is(textarea, input)`);
  const keep = (event) => event.target === field() && sessionStorage.setItem(name, event.target.value);
  if (saved) sessionStorage.removeItem(name);
  // The field may be drawn after this script. React notices only a value that is set as a browser would.
  const restore = setInterval(() => {
    const draft = sessionStorage.getItem(name), found = field();
    if (!found) return;
    clearInterval(restore);
    if (draft && !found.value) {
      Object.getOwnPropertyDescriptor(Object.getPrototypeOf(found), "value").set.call(found, draft);
      found.dispatchEvent(new Event("input", { bubbles: true }));
    }
  }, 50);
  document.addEventListener("input", keep, true);
  return () => { clearInterval(restore); document.removeEventListener("input", keep, true); };
}
"""
COOKIE = """
export default function ({ data: { name, value, age, path } }) {
  const secure = location.protocol === "https:" ? "; secure" : "";
  document.cookie = `${name}=${encodeURIComponent(value)}; max-age=${age}; path=${path}; samesite=strict${secure}`;
}
"""
SHIFT_SECONDS = 12 * 3600


def keep_draft(key: str, name: str, is_saved: bool) -> None:
    """Keep a draft of the field with that `key`, which must be in a form. Drop the draft once it `is_saved`."""
    data = {"key": key, "name": f"pairwatch-{name}", "saved": is_saved}
    st.components.v2.component("drafts", js=SCRIPT)(data=data, key=f"script-{key}")


def remember(name: str, value: str, path: str = "/") -> None:
    """Store a value in a cookie that lasts for a shift."""
    data = {"name": name, "value": value, "age": SHIFT_SECONDS, "path": path}
    st.components.v2.component("cookie", js=COOKIE)(data=data, key=f"script-{name}")
