"""Epoch-greedy with one recursive least-squares model per agent.

Epoch l shows each agent once, free, and then exploits for ceil(n sqrt(l)) rounds.
The schedule is fixed and only the free rounds enter the regression. Each
exploitation round is thus a weighted Vickrey auction with bid-independent weights.
"""

import math
from collections.abc import Iterator
from itertools import count, repeat

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


def schedule(n: int) -> Iterator[int | None]:
    for epoch in count(1):
        yield from range(n)
        yield from repeat(None, math.ceil(n * math.sqrt(epoch)))


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, lam: float = 1.0) -> None:
        n = len(bids)
        self.b = np.asarray(bids, dtype=float)
        self.cov = np.tile(np.eye(dim + 1) / lam, (n, 1, 1))
        self.theta = np.zeros((n, dim + 1))
        self.theta[:, 0] = 0.5
        self.plan = schedule(n)
        self.forced: int | None = None

    def mu(self, context: np.ndarray) -> np.ndarray:
        estimate: np.ndarray = np.clip(self.theta @ np.r_[1.0, context], 0.01, 1.0)
        return estimate

    def choose(self, context: np.ndarray) -> int:
        self.forced = next(self.plan)
        if self.forced is not None:
            return self.forced
        return int(np.argmax(self.b * self.mu(context)))

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.forced is not None:
            return 0.0
        mu = self.mu(context)
        return float(np.delete(self.b * mu, winner).max() / mu[winner])

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.forced is None:
            return
        x = np.r_[1.0, context]
        px = self.cov[winner] @ x
        gain = px / (1.0 + x @ px)
        self.theta[winner] += gain * (click - self.theta[winner] @ x)
        self.cov[winner] -= np.outer(gain, px)
