"""Revenue-optimal auction for truncated exponential values, with learned CTRs.

A free round-robin phase of about T^(2/3) rounds estimates the click rates. Then
the largest positive CTR-weighted virtual value wins. The virtual value increases
with the bid, and the price is the root at which the winner would just tie.
"""

import math

import numpy as np
from scipy.optimize import brentq  # type: ignore[import-untyped, unused-ignore]

SLOTS = 1
REVERSE = False
TRUTHFUL = True


def virtual_value(v: float, rate: float) -> float:
    """Return v - (1 - F(v)) / f(v) for an exponential law truncated to [0, 1]."""
    return v + math.expm1(-rate * (1.0 - v)) / rate


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, rate: float = 3.0) -> None:
        self.n = len(bids)
        self.rate = rate
        self.phi = np.array([virtual_value(float(b), rate) for b in bids])
        self.pulls = max(1, round(horizon ** (2 / 3) / self.n))
        self.rho = np.full(self.n, 1 / (self.pulls + 2))
        self.t = 0

    def _exploring(self) -> bool:
        return self.t <= self.n * self.pulls

    def choose(self, context: np.ndarray) -> int | None:
        self.t += 1
        if self._exploring():
            return (self.t - 1) % self.n
        surplus = self.rho * self.phi
        best = int(surplus.argmax())
        return best if surplus[best] > 0 else None

    def price(self, context: np.ndarray, winner: int) -> float:
        if self._exploring():
            return 0.0
        surplus = self.rho * self.phi
        surplus[winner] = 0.0
        target = min(1.0, surplus.max() / self.rho[winner])
        return float(brentq(lambda v: virtual_value(v, self.rate) - target, 0, 1, xtol=1e-14))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self._exploring():
            self.rho[winner] += click / (self.pulls + 2)
