"""Elimination with nested confidence intervals and designated rounds, after NewCB.

Round t is designated for ad t mod n, and an ad learns only in its own designated
rounds. Its interval for bid * rate only ever shrinks, and it is deactivated once
that interval lies below another. Rounds of inactive ads go to the first active ad
in a random order. A higher bid keeps an ad active longer and its rivals no longer,
so it keeps every round that it had.
"""

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = None


class Rule:
    def __init__(
        self, bids: np.ndarray, dim: int, horizon: int, rng: np.random.Generator, c: float = 0.1
    ) -> None:
        self.b = np.array(bids, dtype=float)
        self.k = len(bids)
        self.rng = rng
        self.width = c * np.log(horizon + 1)
        self.lower = np.zeros(self.k)
        self.upper = np.ones(self.k)
        self.n = np.zeros(self.k)
        self.s = np.zeros(self.k)
        self.t = -1

    def choose(self, context: np.ndarray) -> int:
        self.t += 1
        order = self.rng.permutation(self.k)
        active = self.b * self.upper >= np.max(self.b * self.lower)
        if active[self.t % self.k]:
            return self.t % self.k
        return int(order[active[order]][0])

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        i = self.t % self.k
        if winner != i:
            return
        self.n[i] += 1
        self.s[i] += click
        mean, radius = self.s[i] / self.n[i], np.sqrt(self.width / self.n[i])
        lo, hi = max(self.lower[i], mean - radius), min(self.upper[i], mean + radius)
        if lo > hi:
            lo = hi = (self.lower[i] + self.upper[i]) / 2
        self.lower[i], self.upper[i] = lo, hi
