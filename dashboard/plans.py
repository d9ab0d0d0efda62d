"""Puts planned work into words, for pages, reports and the terminal."""

from connectors.store.plans import Announced
from dashboard.view import View

NAMED = 12


def plan_sentence(view: View, work: Announced) -> str:
    plan, newest = work.plan, view.info.newest or 0
    names = [*(f"all of {asset}" for asset in plan.assets), *plan.sensors]
    what = ", ".join(names[:NAMED]) + f" and {len(names) - NAMED:,} more" * (len(names) > NAMED)
    state = "over" if work.end <= newest else "going on" if plan.start <= newest else "to come"
    state = f"ended early by {work.ended.who}" if work.ended else state
    span = f"from {view.when(plan.start)} to {view.when(work.end)}"
    reason = f": {work.reason}" if work.reason else "."
    return f"Work {plan.number} ({state}) on {what}, {span}, planned by {work.who}{reason}"
