"""Holds the timing and reporting that the benchmarks share."""

import timeit
from collections.abc import Callable


def best_of(work: Callable[[], object], repeats: int = 7) -> float:
    """Return the fewest seconds that `work` took, after one untimed call to compile and to warm the caches."""
    work()
    return min(timeit.repeat(work, number=1, repeat=repeats))


def duration(seconds: float) -> str:
    for unit, size in (("s", 1.0), ("ms", 1e-3)):
        if seconds >= size:
            return f"{seconds / size:.2f} {unit}"
    return f"{seconds * 1e6:.1f} µs"


def print_header() -> None:
    print(f"{'work':<66}{'ours':>11}{'peer':>11}{'ratio':>9}  target")


def print_row(work: str, ours: float, peer: float, target: float | None = None) -> None:
    """Print both times, how many times faster ours is, and whether that ratio reaches the target."""
    ratio = peer / ours
    verdict = "" if target is None else f"  {target:g}x {'met' if ratio >= target else 'MISSED'}"
    print(f"{work:<66}{duration(ours):>11}{duration(peer):>11}{ratio:>8.2f}x{verdict}", flush=True)
