"""A framework agreement: the cheapest suppliers under a budget cap form a panel, all paid the
lowest rejected ask or the cap, and KL-UCB routes jobs within the panel by success rate. A supplier
outside the panel gets no work, and inside it the ask has no effect on the panel or the routing."""

import math
from typing import Any

import numpy as np

SLOTS = 1
REVERSE = True
TRUTHFUL = True


def bernoulli_kl(p: float, q: float) -> float:
    p = min(max(p, 1e-9), 1 - 1e-9)
    q = min(max(q, 1e-9), 1 - 1e-9)
    return p * math.log(p / q) + (1 - p) * math.log((1 - p) / (1 - q))


def kl_index(successes: int, jobs: int, t: int) -> float:
    if jobs == 0:
        return math.inf
    mean = successes / jobs
    low, high = mean, 1.0
    for _ in range(12):
        middle = (low + high) / 2
        if jobs * bernoulli_kl(mean, middle) <= math.log(t):
            low = middle
        else:
            high = middle
    return low


class Rule:
    def __init__(
        self, bids: np.ndarray, dim: int, horizon: int, panel_size: int = 3, cap: float = 0.85
    ) -> None:
        by_cost = sorted(range(len(bids)), key=lambda s: (bids[s], s))
        rejected = by_cost[panel_size:]
        self.fee = min(cap, float(bids[rejected[0]])) if rejected else cap
        self.panel = sorted(s for s in by_cost[:panel_size] if bids[s] <= cap)
        self.jobs = [0] * len(bids)
        self.successes = [0] * len(bids)

    def choose(self, context: Any) -> int | None:
        if not self.panel:
            return None
        t = sum(self.jobs) + 1
        return max(self.panel, key=lambda s: kl_index(self.successes[s], self.jobs[s], t))

    def price(self, context: Any, winner: int) -> float:
        return self.fee

    def observe(self, context: Any, winner: int, click: int) -> None:
        self.jobs[winner] += 1
        self.successes[winner] += click
