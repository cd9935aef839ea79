"""Epoch-greedy with one ridge model per ad, updated by Sherman-Morrison.

Epoch l has one free exploration round and floor(sqrt(l / n)) exploitation rounds.
Only exploration rounds train the models, so predictions are the same under all
bids. Each exploitation round is a second-price auction on prediction * bid.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


def epochs(n: int) -> Iterator[int | None]:
    """Yield the arm to explore in each round, or None for an exploitation round."""
    for ell in itertools.count(1):
        yield (ell - 1) % n
        yield from itertools.repeat(None, math.isqrt(ell // n))


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, lam: float = 1.0) -> None:
        self.bids = bids
        n = len(bids)
        self.a_inv = np.tile(np.eye(dim + 1) / lam, (n, 1, 1))
        self.theta = np.zeros((n, dim + 1))
        self.theta[:, -1] = 0.5
        self.schedule = epochs(n)
        self.explored: int | None = None
        self.mu = np.ones(n)

    def choose(self, context: np.ndarray) -> int:
        self.explored = next(self.schedule)
        if self.explored is not None:
            return self.explored
        self.mu = np.clip(self.theta @ np.append(context, 1.0), 0.02, 1.0)
        return int(np.argmax(self.mu * self.bids))

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.explored is not None:
            return 0.0
        return float(np.sort(self.mu * self.bids)[-2] / self.mu[winner])

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.explored is None:
            return
        x = np.append(context, 1.0)
        u = self.a_inv[winner] @ x
        gain = u / (1.0 + x @ u)
        self.theta[winner] += gain * (click - self.theta[winner] @ x)
        self.a_inv[winner] -= np.outer(gain, u)
