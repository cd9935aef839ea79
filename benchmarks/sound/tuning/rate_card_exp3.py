"""A rate card with EXP3 behind it.

Clicks sell at a posted price. Every advertiser who bids at least that much joins the pool, and EXP3
maximises clicks within the pool. A bid matters only through joining: below the price it gets no
clicks, and all bids at or above it give the very same run.
"""

import numpy as np
from scipy.special import softmax

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class Rule:
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        rng: np.random.Generator,
        posted_price: float = 0.35,
    ) -> None:
        self.rng = rng
        self.posted_price = posted_price
        self.pool = np.flatnonzero(bids >= posted_price)
        k = max(self.pool.size, 2)
        self.gamma = min(1.0, np.sqrt(k * np.log(k) / ((np.e - 1) * max(horizon, 1))))
        self.log_weights = np.zeros(self.pool.size)
        self.arm = 0
        self.propensity = 1.0

    def choose(self, context: np.ndarray) -> int | None:
        k = self.pool.size
        if k == 0:
            return None
        probs = (1 - self.gamma) * softmax(self.log_weights) + self.gamma / k
        self.arm = int(self.rng.choice(k, p=probs))
        self.propensity = probs[self.arm]
        return int(self.pool[self.arm])

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.posted_price

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.log_weights[self.arm] += self.gamma * click / (self.propensity * self.pool.size)
