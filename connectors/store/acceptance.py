"""Tells which standing deviations people have accepted."""

from connectors.store.actions import waiting_actions
from connectors.store.reader import RunReader
from monitor.results import Deviation


def deviations_by_acceptance(run: RunReader) -> tuple[list[Deviation], list[Deviation]]:
    """Return the deviations that are not accepted, and those that are.

    Actions that are still waiting count as if the monitor had taken them in.
    """
    if (coverage := run.info.coverage) is None:
        return [], []
    waiting = (one for one in waiting_actions(run.database) if one.deed in ("accept", "unaccept"))
    will_be_accepted = {one.sensor: one.deed == "accept" for one in waiting}
    found: tuple[list[Deviation], list[Deviation]] = [], []
    for is_accepted, own in ((False, coverage.deviations), (True, coverage.accepted)):
        for one in own:
            found[will_be_accepted.get(one.sensor, is_accepted)].append(one)
    return found
