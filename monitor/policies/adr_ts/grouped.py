"""Thompson sampling for millions of arms."""

import numpy as np

from monitor.arrays import Bools, Ints
from monitor.policies.adr_ts.posteriors import EXCLUDED, LONERS, Groups, best_counts, mark_any, marked_members, regroup
from monitor.policies.adr_ts.thompson import ThompsonSampling

ARMS_WORTH_GROUPING = 10_000


class GroupedThompsonSampling(ThompsonSampling):
    """Chooses with the same probabilities as `ThompsonSampling`. Only arms with several successes get a draw each.

    From ARMS_WORTH_GROUPING on, the chosen arms come in ascending order.
    The groups follow from the counts, so they are not saved, and a wrapper must not change the counts.

    >>> policy = GroupedThompsonSampling(np.random.default_rng(0))
    >>> policy.grow(1_000_000)
    >>> len(set(policy.select(100).tolist()))
    100
    """

    _is_grouped = False
    _allowed: Bools | None = None
    _groups: Groups
    _sizes: Ints

    def grow(self, arms: int) -> None:
        self._is_grouped &= arms <= len(self.pulls)
        super().grow(arms)

    def forget(self) -> None:
        super().forget()
        self._is_grouped = False

    def update(self, arms: Ints, rewards: Bools) -> bool:
        super().update(arms, rewards)
        if self._is_grouped:
            regroup(self._groups, self._sizes, arms, self.pulls, self.successes)
        return False

    def select(self, count: int) -> Ints:
        return super().select(count) if len(self.pulls) < ARMS_WORTH_GROUPING else self._select(count, None)

    def select_among(self, count: int, allowed: Bools) -> Ints:
        if len(self.pulls) < ARMS_WORTH_GROUPING:
            return super().select_among(count, allowed)
        return self._select(count, allowed)

    def _select(self, count: int, allowed: Bools | None) -> Ints:
        if not self._is_grouped or allowed is not self._allowed:
            self._group(allowed)
        sizes, loners = self._sizes, np.flatnonzero(self._groups == LONERS)
        draws = self.random.beta(self.successes[loners] + 1.0, self.pulls[loners] - self.successes[loners] + 1.0)
        groups, starts = np.flatnonzero(sizes[:LONERS]), sizes.cumsum() - sizes
        counts = best_counts(groups, sizes[groups], np.sort(draws), count, self.random)
        # One mark for each arm, group after group.
        is_marked, arms = np.zeros(len(self.pulls), np.bool_), np.empty(count + 1, np.int64)
        mark_any(is_marked, starts[groups], sizes[groups], counts, self.random.random(counts.sum()))
        if lone := count - int(counts.sum()):
            is_marked[starts[LONERS] + np.argpartition(-draws, lone - 1)[:lone]] = True
        marked_members(self._groups, is_marked, starts.astype(np.uint32), arms)
        return arms[:count]

    def _group(self, allowed: Bools | None) -> None:
        """Arms start in the group of those never pulled. One that is excluded is not pulled, and so stays that."""
        if self._is_grouped:
            changed = np.flatnonzero(_or_all(allowed) != _or_all(self._allowed))
            regroup(self._groups, self._sizes, changed, self.pulls, self.successes)
        else:
            self._groups, self._sizes = np.zeros(len(self.pulls), np.uint16), np.zeros(EXCLUDED + 1, np.int64)
            self._sizes[0], changed = len(self.pulls), np.flatnonzero(~_or_all(allowed))
            regroup(self._groups, self._sizes, np.flatnonzero(self.pulls), self.pulls, self.successes)
        excluded = changed[:0] if allowed is None else changed[~allowed[changed]]
        self._sizes -= np.bincount(self._groups[excluded], minlength=EXCLUDED + 1)
        self._sizes[EXCLUDED] += len(excluded)
        self._groups[excluded], self._is_grouped, self._allowed = EXCLUDED, True, allowed


def _or_all(allowed: Bools | None) -> Bools:
    return np.ones(1, np.bool_) if allowed is None else allowed
