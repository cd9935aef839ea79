"""Elimination by nested confidence intervals on bid times click rate.

Each round is designated to one agent, and only an active agent's designated rounds count as its
samples. Rounds of eliminated agents go to a random active one. The intervals only shrink, so a
higher bid keeps its owner active at least as long and its rivals active no longer. The random pick
is by a priority order over all agents, so losing a rival never takes a round away.
"""

import math

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = None


class Rule:
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        rng: np.random.Generator,
        width: float = 0.25,
    ) -> None:
        self.bids = bids.tolist()
        self.k = len(bids)
        self.rng = rng
        self.scale = width * math.log(horizon + 2)
        self.active = set(range(self.k))
        self.pulls = [0] * self.k
        self.wins = [0] * self.k
        self.lower = [0.0] * self.k
        self.upper = [1.0] * self.k
        self.round = 0

    def choose(self, context: np.ndarray) -> int:
        priority = self.rng.permutation(self.k)
        designated = self.round % self.k
        if designated in self.active:
            return designated
        return next(int(i) for i in priority if i in self.active)

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if winner == self.round % self.k:
            self.pulls[winner] += 1
            self.wins[winner] += click
            self._tighten(winner)
            bar = max(self.bids[i] * self.lower[i] for i in self.active)
            self.active = {i for i in self.active if self.bids[i] * self.upper[i] >= bar}
        self.round += 1

    def _tighten(self, i: int) -> None:
        mean = self.wins[i] / self.pulls[i]
        radius = math.sqrt(self.scale / self.pulls[i])
        lo = max(self.lower[i], mean - radius)
        hi = min(self.upper[i], mean + radius)
        if lo > hi:
            lo = hi = (self.lower[i] + self.upper[i]) / 2
        self.lower[i], self.upper[i] = lo, hi
