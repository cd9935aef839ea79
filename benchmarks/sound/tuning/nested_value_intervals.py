"""Elimination with nested confidence intervals on each advertiser's value per impression.

Round t belongs to advertiser t mod n, and only an advertiser's own rounds update its interval.
The rounds of eliminated advertisers go to the first survivor in a fresh random order. Intervals
only shrink, so an eliminated advertiser could never have held the best lower bound. A higher bid
therefore keeps its owner alive at least as long and every rival no longer.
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
        alpha: float = 0.15,
    ) -> None:
        self.rng = rng if rng is not None else np.random.default_rng()
        self.b = [float(b) for b in bids]
        self.n = len(self.b)
        self.width = alpha * math.log(horizon + 1)
        self.active = set(range(self.n))
        self.pulls = [0] * self.n
        self.clicks = [0] * self.n
        self.lo = [0.0] * self.n
        self.hi = [1.0] * self.n
        self.t = 0

    def choose(self, context: np.ndarray) -> int:
        order = self.rng.permutation(self.n)
        designated = self.t % self.n
        if designated in self.active:
            return designated
        return next(int(i) for i in order if i in self.active)

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if winner == self.t % self.n:
            self._tighten(winner, click)
            best = max(self.b[i] * self.lo[i] for i in self.active)
            self.active = {i for i in self.active if self.b[i] * self.hi[i] >= best}
        self.t += 1

    def _tighten(self, i: int, click: int) -> None:
        self.pulls[i] += 1
        self.clicks[i] += click
        mean = self.clicks[i] / self.pulls[i]
        radius = math.sqrt(self.width / self.pulls[i])
        lo, hi = max(self.lo[i], mean - radius), min(self.hi[i], mean + radius)
        if lo < hi:
            self.lo[i], self.hi[i] = lo, hi
        else:
            self.lo[i] = self.hi[i] = (self.lo[i] + self.hi[i]) / 2
