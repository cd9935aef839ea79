"""Elimination with nested confidence intervals and a designated agent in each round.

Round t belongs to agent t mod n. If it is still active it is shown and its interval shrinks;
otherwise a random active agent is shown and the click is thrown away. An agent is deactivated
when its bid-weighted interval lies below somebody else's. An active agent's samples are the
same under all bids and intervals only shrink, so raising a bid keeps that agent active at least
as long and its rivals at most as long. The stand-in is the first active agent of a random
permutation, which a smaller set of rivals can only help.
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
        rng: np.random.Generator | None = None,
        alpha: float = 0.25,
    ) -> None:
        self.b = [float(b) for b in bids]
        self.k = len(self.b)
        self.rng = rng if rng is not None else np.random.default_rng()
        self.width = alpha * math.log(horizon + 1)
        self.active = set(range(self.k))
        self.n = [0] * self.k
        self.c = [0] * self.k
        self.lo = [0.0] * self.k
        self.hi = [1.0] * self.k
        self.t = 0
        self.designated = 0

    def choose(self, context: np.ndarray) -> int:
        self.designated = self.t % self.k
        self.t += 1
        order: list[int] = self.rng.permutation(self.k).tolist()
        if self.designated in self.active:
            return self.designated
        return next(i for i in order if i in self.active)

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if winner != self.designated:
            return
        i = winner
        self.n[i] += 1
        self.c[i] += click
        mean, radius = self.c[i] / self.n[i], math.sqrt(self.width / self.n[i])
        lo, hi = max(self.lo[i], mean - radius), min(self.hi[i], mean + radius)
        if lo < hi:
            self.lo[i], self.hi[i] = lo, hi
        else:
            self.lo[i] = self.hi[i] = (self.lo[i] + self.hi[i]) / 2
        best = max(self.b[j] * self.lo[j] for j in self.active)
        self.active = {j for j in self.active if self.b[j] * self.hi[j] >= best}
