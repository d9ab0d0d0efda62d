"""Draws the Engine page, which shows how well the budget is spent."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import streamlit as st

from connectors.store.history import reward_history
from connectors.store.rewards import earnings, has_truth, pair_rewards
from dashboard.figures import engine
from dashboard.freshness import Interval, estimate, obstacle
from dashboard.spans import Span
from dashboard.view import View, roughly, time_unit
from dashboard.widgets.basics import chart, metrics, text
from monitor.arrays import Ints
from monitor.pairs import pair_count, sensors_of
from monitor.scoreboard import NEVER

NAMED_PAIRS, DRAWN_PAIRS = engine.NAMED_PAIRS, 200
NOTHING_STRONG = "No pair {} strong in this time, so there is nothing to compare."


class Merit(NamedTuple):
    """Holds the two figures that depend on pairs that were not pulled, and a text that says what they rest on."""

    fresh: str
    gain: str
    basis: str


def draw(view: View, span: Span) -> None:
    run, info = view.run, view.info
    ticks = run.ticks_between(span.start, span.end)
    history, board = earnings(run, *ticks), run.board()
    history["time"] = view.local(history["time"])
    sums, is_exact = history.drop(columns="time").sum(), not history["oracle"].hasnans
    merit, history = (_exact(sums), history) if is_exact else _estimated(view, history, *ticks)
    sweep = info.settings["sweep"]
    text(
        f"Each tick scores about {sums['pulls'] / sums['ticks']:,.0f} of the {len(board):,} pairs, and a bandit "
        f"({info.settings['policy']}) chooses which. It is rewarded for each strong pair, one that reaches "
        f"{info.threshold:g}, so it learns to keep those fresh. When they change it resets and learns again, which is "
        "no alarm."
        + f" {sweep:.0%} of the budget goes blindly to the stalest pairs." * (sweep > 0)
        + " Incidents do not wait for any of this: every sensor is checked at every row." * view.has_readings
    )
    metrics(
        {
            "Strong pairs that are fresh": merit.fresh,
            "Computation saved": f"{1 - sums['pulls'] / sums['pairs']:.1%}",
            "Against random choice": merit.gain,
            "Resets": f"{history['resets'].sum():,}",
        }
        | (
            {"Oldest score": roughly(info.oldest_score)}
            if view.has_readings
            else {"Oldest score, in rounds": f"{board.oldest_age(run.span[1]):,}"}
        )
    )
    text(merit.basis)
    _draw_rewards(view, history, is_exact)
    _draw_pairs(view, history, *ticks)
    left, right = st.columns(2, gap="large")
    with left:
        st.markdown("**The policy's window, and resets**")
        chart(engine.resets(history, view.time_title), "resets")
    with right:
        st.markdown("**Ages of the scores**")
        size, unit = time_unit(info.oldest_score) if view.has_readings else (info.tick_period, "rounds")
        scored = board.scored_at[board.scored_at != NEVER]
        chart(engine.ages((run.span[1] - scored).astype(float), info.tick_period / size, unit), "ages")
        if never := len(board) - len(scored):
            st.caption(f"{never:,} pairs have not been scored yet.")


def _exact(sums: "pd.Series[float]") -> Merit:
    if not sums["available"]:
        return Merit("-", "-", NOTHING_STRONG.format("was"))
    earned, oracle, by_chance = sums[["reward", "oracle", "by_chance"]] / sums["pulls"]
    return Merit(
        f"{sums['fresh'] / sums['available']:.0%}",
        f"{earned / by_chance:.1f} times",
        f"These figures are exact, since every pair's score is known. A pull earned {earned:.3f} on average. The "
        f"oracle, which knows the strong pairs, earns {oracle:.3f}, and random choice {by_chance:.3f}. The regret, "
        f"or the reward lost against the oracle, is {sums['oracle'] - sums['reward']:,.0f}.",
    )


def _estimated(view: View, history: pd.DataFrame, first: int, last: int) -> tuple[Merit, pd.DataFrame]:
    """Return the estimated merit, and the `history` with the reward of random choice where it could be estimated."""
    history = history.assign(oracle=np.nan, by_chance=np.nan)
    remedy = f"For exact figures and the regret, replay {'a recording' if view.info.live else 'it'} with --oracle."
    if why := obstacle(view.run, last):
        basis = f"Freshness and the gain over random choice cannot be known: {why}. {remedy}"
        return Merit("Unknown", "Unknown", basis), history
    if (found := estimate(view.run, first, last)) is None:
        return Merit("-", "-", NOTHING_STRONG.format("was found")), history
    chance = found.by_chance.loc[first:]
    spans = chance.groupby(pd.Series(history.index, history["last"]).sort_index().reindex(chance.index, method="bfill"))
    start, end = (view.when(view.run.time_of(tick)) for tick in found.by_chance.index[[0, -1]])
    basis = (
        f"Two figures are estimates, from how often a pair had changed when it was next scored. From {start} to {end}, "
        f"{_between(found.fresh, '.0%')} of the strong pairs were shown as strong, and the pulls earned "
        f"{_between(found.gain, '.1f')} times what random choice would. {remedy}"
    )
    merit = Merit(f"≈ {found.fresh.value:.0%}", f"≈ {found.gain.value:.1f} times", basis)
    return merit, history.assign(by_chance=spans.mean() * history["ticks"])


def _between(interval: Interval, style: str) -> str:
    return " to ".join(dict.fromkeys(format(end, style) for end in (interval.low, interval.high)))


def _draw_rewards(view: View, history: pd.DataFrame, is_exact: bool) -> None:
    figures = {
        "Reward": engine.rewards(history, view.time_title, cumulative=False),
        "Cumulative reward": engine.rewards(history, view.time_title, cumulative=True),
    } | ({"Regret": engine.regret(history, view.time_title)} if is_exact else {})
    for column, (title, figure) in zip(st.columns(len(figures), gap="large"), figures.items(), strict=True):
        with column:
            st.markdown(f"**{title}**")
            chart(figure, title.split()[0])


def _draw_pairs(view: View, history: pd.DataFrame, first: int, last: int) -> None:
    if has_truth(view.run):
        times, arms, strong, earned = pair_rewards(view.run, first, last, DRAWN_PAIRS)
        which = "all" if pair_count(view.info.sensors) <= DRAWN_PAIRS else "the busiest"
        st.markdown(f"**Rewards of {which} pairs, with the pulls and resets**")
        st.caption("Grey was strong. Blue pulls were rewarded, red ones were not, and a triangle is a reset.")
        resets = pd.Index(history["time"][history["resets"] > 0])
        figure = engine.pulls_on_rewards(view.local(times), strong, earned, _named(view, arms), resets, view.time_title)
    else:
        times, arms, earned = reward_history(view.run, first, last, NAMED_PAIRS)
        st.markdown("**The pairs that are scored most**")
        st.caption("Blue was strong, grey was not, and white was not scored at that tick.")
        figure = engine.reward_heatmap(view.local(times), earned, _named(view, arms), view.time_title)
    chart(figure, "pulls")


def _named(view: View, arms: Ints) -> list[str]:
    names = view.run.sensors
    return [f"{view.short(names[a])} and {view.short(names[b])}" for a, b in zip(*sensors_of(arms), strict=True)]
