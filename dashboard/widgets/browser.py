"""Does what only the browser can: it notices a lost server, tells its width, scrolls, and ignores a second click."""

import time

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

LOST_SECONDS = 20  # A page says so if no pulse has come for so long. One is due every two seconds.
PHONE_PIXELS = 640  # Up to this width Streamlit stacks its columns. style.css has the same number.

PULSE = """
export default function ({ data: { seconds } }) {
  const heard = new Date().toLocaleTimeString();
  const sayLost = () => {
    if (!document.querySelector(".st-key-script-pulse")) return;  // This page shows no state.
    const notice = Object.assign(document.createElement("div"), { className: "pw-lost", role: "alert" });
    notice.textContent = `No contact with the dashboard's server since ${heard}. This page is out of date.`;
    document.body.append(notice);
  };
  document.querySelector(".pw-lost")?.remove();
  clearTimeout(window.pairwatchPulse);
  window.pairwatchPulse = setTimeout(sayLost, 1000 * seconds);
}
"""
HABITS = """
export default function ({ data: { pixels, isPhone }, setStateValue }) {
  // The second half of a double click would act again, or press whichever button has taken the first one's place.
  const ignoreSecondClick = (event) => {
    if (event.detail > 1 && event.target.closest?.("button[data-testid^=stBaseButton]")) {
      event.stopPropagation();
      event.preventDefault();
    }
  };
  const narrow = matchMedia(`(max-width: ${pixels}px)`);
  narrow.onchange = () => setStateValue("is_phone", narrow.matches);
  if (narrow.matches !== isPhone) narrow.onchange();
  window.pairwatchHabits?.abort();
  const { signal } = (window.pairwatchHabits = new AbortController());
  signal.onabort = () => (narrow.onchange = null);
  document.addEventListener("click", ignoreSecondClick, { capture: true, signal });
}
"""
REVEAL = """
export default function ({ data: { key, asked } }) {
  if (!asked || asked === window.pairwatchRevealed) return;
  window.pairwatchRevealed = asked;
  const part = document.querySelector(`.st-key-${key}`), { top } = part.getBoundingClientRect();
  if (top < parseFloat(getComputedStyle(part).scrollMarginTop) || top > innerHeight / 2) part.scrollIntoView();
}
"""


def pulse() -> None:
    """Tell the page that its server is still there. The page treats a hung or unreachable server as a dead one."""
    data = {"seconds": LOST_SECONDS, "sent": time.time()}
    st.components.v2.component("pulse", js=PULSE)(data=data, key="script-pulse")


def set_up_browser() -> None:
    """Have the browser report whether it is as narrow as a phone, and ignore the second half of a double click.

    Call this once in each run of the script, outside the pages, so that what it learns outlasts a change of page.
    """
    data = {"pixels": PHONE_PIXELS, "isPhone": is_phone()}
    st.components.v2.component("habits", js=HABITS)(data=data, key="script-habits", on_is_phone_change=lambda: None)


def is_phone() -> bool:
    """Tell whether the browser is as narrow as a phone.

    Until the browser has reported its width, go by its user agent, so that most pages are drawn only once.
    """
    told = (st.session_state.get("script-habits") or {}).get("is_phone")
    return "Mobi" in st.context.headers.get("User-Agent", "") if told is None else bool(told)


def reveal(name: str) -> None:
    """Have the part of that name scrolled into view when it is next drawn, unless it is in view already."""
    st.session_state[f"reveal {name}"] = time.time()


def revealable(name: str) -> DeltaGenerator:
    """Return a container for the part of the page that answers a tap somewhere else."""
    part, data = st.container(key=f"part-{name}"), {"key": f"part-{name}"}
    with part:
        asked = {"asked": st.session_state.pop(f"reveal {name}", None)}
        st.components.v2.component("reveal", js=REVEAL)(data=data | asked, key=f"script-reveal-{name}")
    return part
