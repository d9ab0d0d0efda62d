"""Treats sensors' names as paths, such as Area3/Feed Preheater E-206/SIC-6071.PV."""

import re
from collections import Counter
from collections.abc import Sequence


def parts_of(name: str) -> list[str]:
    """Split a name into parts, each with its separator. Dots divide only a name that has no slashes."""
    return re.findall(r"[^/\\]*[/\\]|[^/\\]+" if re.search(r"[/\\]", name) else r"[^.]*\.|[^.]+", name) or [name]


def shortened(names: Sequence[str]) -> list[str]:
    """Return the shortest endings that tell the names apart. A bare PV or Flow keeps the part before it.

    >>> shortened(["A3/E-206/SIC-1.PV", "A3/E-206/Flow", "A3/E-207/Flow", "L2.Pump.PV", "tag7"])
    ['SIC-1.PV', 'E-206/Flow', 'E-207/Flow', 'Pump.PV', 'tag7']
    """
    parts = [parts_of(name) for name in names]
    counts = Counter("".join(own[-length:]) for own in parts for length in range(1, len(own) + 1))
    ends = ((end for length in range(1, len(own)) if (end := "".join(own[-length:]))) for own in parts)
    return [
        next((end for end in own if counts[end] == 1 and len(end) > 4), name)
        for own, name in zip(ends, names, strict=True)
    ]


def folders(names: Sequence[str]) -> list[str]:
    """Return the paths that hold several of the sensors, but not all.

    >>> folders(["S/A/x", "S/A/y", "S/B/x", "S/B/p/1", "S/B/p/2", "S/C/x"])
    ['S/A/', 'S/B/', 'S/B/p/']
    """
    counts = Counter("".join(own[:length]) for own in map(parts_of, names) for length in range(1, len(own)))
    return sorted(path for path, count in counts.items() if 1 < count < len(names))


def groups(names: Sequence[str]) -> list[str]:
    """Return, for each name, the first folder of its path that not all names share, or "" if it has none.

    >>> groups(["S/A/x", "S/A/y", "S/B/p/1", "S/z"])
    ['A', 'A', 'B', '']
    """
    paths, depth = [parts_of(name)[:-1] for name in names], 0
    while all(len(path) > depth and path[depth] == paths[0][depth] for path in paths):
        depth += 1
    return [path[depth][:-1] if len(path) > depth else "" for path in paths]
