"""Groups the sensors for the plant's map: by their asset if they have one, and otherwise by what moves together."""

from collections import Counter
from collections.abc import Callable, Mapping

import pandas as pd

from monitor.alignment.roster import natural_order

LARGEST = 14  # This limits the size of a group without an asset. A larger one would be a tangle.


def neighbourhoods(links: pd.DataFrame, assets: Mapping[str, str], label: Callable[[str], str]) -> dict[str, list[str]]:
    """Return the sensors of each group, by the group's name.

    `links` must be sorted with the strongest first. A sensor with neither an asset nor a link is in no group.
    """
    found: dict[str, list[str]] = {}
    for sensor in sorted(assets, key=lambda one: (natural_order(assets[one]), natural_order(one))):
        if assets[sensor]:
            found.setdefault(assets[sensor], []).append(sensor)
    pairs = list(zip(links["a"], links["b"], strict=True))
    degrees = Counter(sensor for pair in pairs for sensor in pair)
    groups = {sensor: [sensor] for sensor in degrees if not assets[sensor]}
    for a, b in pairs:
        if a not in groups or b not in groups or groups[a] is groups[b]:
            continue
        fewer, more = sorted((len(groups[a]), len(groups[b])))
        if fewer + more <= LARGEST * (2 if fewer == 1 else 1):  # A sensor is better off in a large group than alone.
            joined = groups[a] + groups[b]
            groups |= dict.fromkeys(joined, joined)
    for members in sorted({id(one): one for one in groups.values()}.values(), key=lambda one: (-len(one), min(one))):
        hub = max(members, key=degrees.__getitem__)
        found[f"Around {label(hub)}" if len(members) > 1 else f"Only {label(hub)}"] = sorted(members, key=natural_order)
    return found
