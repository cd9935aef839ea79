"""Myerson's revenue-optimal auction for truncated exponential values, with learned click rates.

After a free rotation that fixes the estimates, the slot goes to the highest positive product of
click rate and virtual value. The prior is regular, so virtual values increase with the bid. The
price is the bid at which the winner's product meets the best alternative, found numerically.
"""

import math

import numpy as np
from scipy.optimize import brentq  # type: ignore[import-untyped]

SLOTS = 1
REVERSE = False
TRUTHFUL = True


def virtual_value(v: float, rate: float) -> float:
    """v - (1 - F(v)) / f(v) for an exponential distribution truncated to [0, 1]."""
    return v + math.expm1(-rate * (1.0 - v)) / rate


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, rate: float = 2.0) -> None:
        self.n = len(bids)
        self.rate = rate
        self.phi = np.array([virtual_value(b, rate) for b in bids])
        self.sample_size = self.n * max(1, round(horizon**0.6 / self.n))
        # The estimates are kept apart for low and high values of the first feature.
        self.table = np.ones((2, self.n, 2))
        self.elapsed = 0

    def rates(self, context: np.ndarray) -> np.ndarray:
        counts = self.table[int(context[0] >= 0.5)]
        means: np.ndarray = counts[:, 1] / counts.sum(axis=1)
        return means

    def choose(self, context: np.ndarray) -> int | None:
        self.elapsed += 1
        if self.elapsed <= self.sample_size:
            return self.elapsed % self.n
        surplus = self.rates(context) * self.phi
        best = int(np.argmax(surplus))
        return best if surplus[best] > 0 else None

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.elapsed <= self.sample_size:
            return 0.0
        q = self.rates(context)
        rival = np.max(q * self.phi, where=np.arange(self.n) != winner, initial=0.0)
        return float(
            brentq(lambda v: q[winner] * virtual_value(v, self.rate) - rival, 0.0, 1.0, xtol=1e-15)
        )

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.elapsed <= self.sample_size:
            self.table[int(context[0] >= 0.5), winner, int(click)] += 1
