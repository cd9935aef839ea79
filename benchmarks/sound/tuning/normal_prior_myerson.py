"""Myerson's optimal auction for a normal prior on values, with learned click rates.

A random set of rounds, drawn in advance, is given to random advertisers and supplies the click
rates. In other rounds the largest positive rate * virtual value wins. The normal distribution
has an increasing hazard rate, so virtual values increase with the bid; the price inverts the
virtual value at the best competing score, which gives the critical bid.
"""

import math

import numpy as np
from scipy.optimize import brentq  # type: ignore[import-untyped]
from scipy.special import erfcx  # type: ignore[import-untyped]

SLOTS = 1
REVERSE = False
TRUTHFUL = True


def virtual_value(v: float, mean: float = 0.45, sd: float = 0.25) -> float:
    """Return v - (1 - F(v)) / f(v)."""
    mills_ratio = math.sqrt(math.pi / 2) * float(erfcx((v - mean) / (sd * math.sqrt(2))))
    return v - sd * mills_ratio


class Rule:
    def __init__(
        self, bids: np.ndarray, dim: int, horizon: int, rng: np.random.Generator | None = None
    ) -> None:
        rng = np.random.default_rng(rng)
        self.bids = bids
        self.phi = np.array([virtual_value(b) for b in bids])
        budget = math.ceil(horizon ** (2 / 3) / 2)
        rounds = rng.choice(horizon, size=budget, replace=False)
        agents = rng.integers(len(bids), size=budget)
        self.plan: dict[int, int] = dict(zip(rounds.tolist(), agents.tolist(), strict=True))
        self.counts = np.ones((len(bids), 2))
        self.t = -1

    def rates(self) -> np.ndarray:
        return np.asarray(self.counts[:, 1] / self.counts.sum(axis=1))

    def choose(self, context: np.ndarray) -> int | None:
        self.t += 1
        if self.t in self.plan:
            return self.plan[self.t]
        scores = self.rates() * self.phi
        best = int(scores.argmax())
        return best if scores[best] > 0 else None

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.t in self.plan:
            return 0.0
        rates = self.rates()
        target = np.delete(rates * self.phi, winner).max(initial=0.0) / rates[winner]
        if target >= self.phi[winner]:
            return float(self.bids[winner])
        return float(brentq(lambda v: virtual_value(v) - target, 0.0, 1.0, xtol=1e-15))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.t in self.plan:
            self.counts[winner, int(click)] += 1
