"""How well the budget is spent."""

import streamlit as st

from connectors.store.history import reward_history, tick_history
from dashboard.figures import engine
from dashboard.freshness import fresh_share
from dashboard.spans import Span
from dashboard.view import View, roughly, time_unit
from dashboard.widgets.basics import chart, metrics, text
from monitor.pairs import sensors_of
from monitor.scoreboard import NEVER

NAMED_PAIRS = 30


def draw(view: View, span: Span) -> None:
    run, info, when = view.run, view.info, view.time_title
    ticks = run.ticks_between(span.start, span.end)
    history, board, fresh = tick_history(run, *ticks), run.board(), fresh_share(run, ticks[1])
    history["time"] = view.local(history["time"])
    sums = history[["ticks", "pulls", "pairs", "reward", "by_chance"]].sum()
    pulls, cost = sums["pulls"] / sums["ticks"], ""
    if fresh is not None:
        cost = f" Going by that sample, about {1 - fresh:.0%} of the strong pairs are not yet shown as strong."
    text(
        f"Each tick scores about {pulls:,.0f} of the {len(board):,} pairs, and a bandit ({info.settings['policy']}) "
        f"chooses which. It is rewarded for each strong pair, one that reaches {info.threshold:g}, so it learns to "
        "keep those fresh. When they change it resets and learns again, which is no alarm. "
        f"{info.settings['sweep']:.0%} of the budget goes blindly to the stalest pairs.{cost} "
        "Incidents do not wait for any of this: every sensor is checked at every row."
    )
    metrics(
        {
            "Strong pairs that are fresh": "-" if fresh is None else f"{fresh:.0%}",
            "Computation saved": f"{1 - sums['pulls'] / sums['pairs']:.1%}",
            "Against random choice": f"{sums['reward'] / sums['by_chance']:.1f} times" if sums["by_chance"] else "-",
            "Resets": f"{history['resets'].sum():,}",
            "Oldest score": roughly(info.oldest_score)
            if view.has_readings
            else f"{board.oldest_age(run.span[1]):,} rounds",
        }
    )
    for column, title in zip(st.columns(2, gap="large"), ("Reward", "Cumulative reward"), strict=True):
        with column:
            st.markdown(f"**{title}**")
            chart(engine.rewards(history, when, cumulative=title != "Reward"), title.split()[0])
    st.markdown("**The pairs that are scored most**")
    st.caption("Blue was strong, grey was not, and white was not scored at that tick.")
    times, arms, rewards = reward_history(run, *ticks, NAMED_PAIRS)
    pairs = [
        f"{view.short(run.sensors[a])} and {view.short(run.sensors[b])}" for a, b in zip(*sensors_of(arms), strict=True)
    ]
    chart(engine.reward_heatmap(view.local(times), rewards, pairs, when), "pulls")
    left, right = st.columns(2, gap="large")
    with left:
        st.markdown("**The policy's window, and resets**")
        chart(engine.resets(history, when), "resets")
    with right:
        st.markdown("**Ages of the scores**")
        size, unit = time_unit(info.oldest_score) if view.has_readings else (info.tick_period, "rounds")
        scored = board.scored_at[board.scored_at != NEVER]
        chart(engine.ages((run.span[1] - scored).astype(float), info.tick_period / size, unit), "ages")
        if never := len(board) - len(scored):
            st.caption(f"{never:,} pairs have not been scored yet.")
