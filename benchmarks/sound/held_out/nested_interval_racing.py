"""Racing with nested confidence intervals and designated rounds.

Round t belongs to agent t mod n, and only an agent's own rounds update its
interval. An agent is dropped once its upper bound on bid * CTR is below the best
lower bound, and its rounds pass to the agent with that bound. Intervals only
shrink, so a dropped agent could never have led. A higher bid keeps an agent in
longer, drops rivals sooner and leads in more of the freed rounds.
"""

import math

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = None


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, c: float = 0.1) -> None:
        n = len(bids)
        self.b = [float(x) for x in bids]
        self.width = c * math.log(horizon + 1)
        self.lo = [0.0] * n
        self.hi = [1.0] * n
        self.samples: list[list[int]] = [[] for _ in range(n)]
        self.active = list(range(n))
        self.owner = -1

    def leader(self) -> int:
        return max(self.active, key=lambda i: self.b[i] * self.lo[i])

    def choose(self, context: np.ndarray) -> int:
        self.owner = (self.owner + 1) % len(self.b)
        return self.owner if self.owner in self.active else self.leader()

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if winner != self.owner:
            return
        seen = self.samples[winner]
        seen.append(click)
        mean = sum(seen) / len(seen)
        radius = math.sqrt(self.width / len(seen))
        lo = max(self.lo[winner], mean - radius)
        hi = min(self.hi[winner], mean + radius)
        if lo > hi:
            lo = hi = (self.lo[winner] + self.hi[winner]) / 2
        self.lo[winner], self.hi[winner] = lo, hi

        best = self.leader()
        bar = self.b[best] * self.lo[best]
        self.active = [i for i in self.active if self.b[i] * self.hi[i] >= bar]
