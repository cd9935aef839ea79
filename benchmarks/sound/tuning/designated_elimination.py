"""Confidence-bound elimination with designated rounds. Round t belongs to agent t mod n, and only
an agent's own rounds update its interval, which never widens. A round whose owner is eliminated
goes to the first active agent in a fresh random order. Raising a bid keeps that agent active at
least as long and every other agent no longer, so it keeps every round it had."""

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
        rng: np.random.Generator | None = None,
        c: float = 0.25,
    ) -> None:
        self.b = bids
        self.k = len(bids)
        self.rng = np.random.default_rng(rng)
        self.width = c * np.log(max(horizon, 2))
        self.active = set(range(self.k))
        self.n = np.zeros(self.k, dtype=int)
        self.s = np.zeros(self.k, dtype=int)
        self.lcb = np.zeros(self.k)
        self.ucb = np.ones(self.k)
        self.t = 0

    def choose(self, context: np.ndarray) -> int:
        # Drawn every round, so that the random stream does not depend on the active set.
        order = self.rng.permutation(self.k).tolist()
        designated = self.t % self.k
        if designated in self.active:
            return designated
        return next(i for i in order if i in self.active)

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        i = self.t % self.k
        self.t += 1
        if winner != i:
            return
        self.n[i] += 1
        self.s[i] += click
        mean, radius = self.s[i] / self.n[i], np.sqrt(self.width / self.n[i])
        lo, hi = max(self.lcb[i], mean - radius), min(self.ucb[i], mean + radius)
        if lo < hi:
            self.lcb[i], self.ucb[i] = lo, hi
        else:
            self.lcb[i] = self.ucb[i] = (self.lcb[i] + self.ucb[i]) / 2
        bar = max(self.b[j] * self.lcb[j] for j in self.active)
        self.active = {j for j in self.active if self.b[j] * self.ucb[j] >= bar}
