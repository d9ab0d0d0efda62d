"""One round of the bandit: choose pairs within the budget, then reward the policy."""

import numpy as np

from monitor.arrays import Bools, Floats, Ints
from monitor.lineup import Lineup
from monitor.options import Options, pulls_per_tick
from monitor.pairs import pair_count
from monitor.policies import POLICIES
from monitor.results import Round
from monitor.scoreboard import Scoreboard
from monitor.state import Stateful


class Bandit(Stateful):
    """Splits the budget between the policy and the sweep, and shows the policy the rewards of both.

    `playing` is empty until a sensor is retired, and then has the others in the policy's order.
    """

    saved = ("policy", "board", "strong", "sweep_credit", "playing")

    def __init__(self, options: Options) -> None:
        self._options = options
        self.pulls = self._arms = 0
        self.policy = POLICIES[options.policy](options, np.random.default_rng(options.seed))
        self.board = Scoreboard()
        self.strong = 0
        self.sweep_credit = 0.0
        self.playing: Ints = np.empty(0, np.int64)
        self._lineup: Lineup | None = None

    def grow(self, pairs: int) -> None:
        if pairs > len(self.board) or not self.pulls:
            self.board.grow(pairs)
            self._play(pairs)

    def field(self, is_retired: Bools, tick: int) -> None:
        """Grow to these sensors. When one retires, the policy starts afresh without it. One that is back rejoins."""
        options, pairs = self._options, pair_count(len(is_retired))
        has_lineup = bool(len(self.playing))
        if not has_lineup and (not is_retired.any() or pulls_per_tick(options.budget, pairs) == pairs):
            self.grow(pairs)
            return
        if options.budget == "all" or np.count_nonzero(~is_retired) < 2:
            is_retired = np.zeros_like(is_retired)
        before = self.playing if has_lineup else np.arange(len(is_retired))
        staying, is_new = before[~is_retired[before]], ~is_retired
        is_new[before] = False
        if len(staying) < len(before):
            self.policy = POLICIES[options.policy](options, np.random.default_rng([options.seed, tick]))
        elif self._lineup and pairs == len(self.board) and not is_new.any():
            return
        self.playing = np.append(staying, np.flatnonzero(is_new))
        self._lineup = Lineup(self.playing, len(is_retired))
        self.board.grow(pairs)
        self.board.retire(self._lineup.left_out())
        self._play(pair_count(len(self.playing)))

    def _play(self, arms: int) -> None:
        self.policy.grow(arms)
        self.pulls, self._arms = pulls_per_tick(self._options.budget, arms), arms

    def choose(self, tick: int) -> Ints:
        """This tick's arms, ascending."""
        if self.pulls == self._arms:
            return np.sort(self._lineup.to_plant(np.arange(self.pulls))) if self._lineup else np.arange(self.pulls)
        # Fractions carry over, so that even a budget of one pull sweeps now and then.
        self.sweep_credit += self._options.sweep * self.pulls
        swept = min(int(self.sweep_credit + 1e-9), self.pulls)
        self.sweep_credit -= swept
        arms = self.policy.select(self.pulls - swept) if swept < self.pulls else np.empty(0, np.int64)
        arms = self._lineup.to_plant(arms) if self._lineup else arms
        self.board.scored_at[arms] = tick
        if swept:
            arms = np.concatenate([arms, self.board.stalest(swept, tick)])
            self.board.scored_at[arms] = tick
        return np.sort(arms)

    def learn(self, tick: int, arms: Ints, scores: Floats, threshold: float, shown: Bools | None = None) -> Round:
        """Reward the scores of the chosen arms. An arm that was not `shown` teaches the policy nothing."""
        rewards, own = np.abs(scores) >= threshold, self._lineup.to_policy(arms) if self._lineup else arms
        reset = self.policy.update(own, rewards) if shown is None else self.policy.update(own[shown], rewards[shown])
        self.strong -= self._strong_among(arms, threshold)
        self.board.post(tick, arms, scores)
        self.strong += self._strong_among(arms, threshold)
        reward = int(np.count_nonzero(rewards))
        return Round(arms, scores, reward, reset, self.policy.memory, len(self.board), self.strong)

    def recount(self, threshold: float) -> None:
        self.strong = int(np.count_nonzero(np.abs(self.board.scores) >= threshold))

    def _strong_among(self, arms: Ints, threshold: float) -> int:
        return int(np.count_nonzero(np.abs(self.board.scores[arms]) >= threshold))
