"""Rate-card selling with Thompson sampling. Every advertiser whose bid covers the fixed cost per
click joins the pool, and a Beta-Bernoulli bandit shares out the traffic without looking at bids
again. Below the rate an advertiser gets nothing; at or above it, the run is the same whatever it
bid."""

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class Rule:
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        rng: np.random.Generator | None = None,
        rate: float = 0.3,
    ) -> None:
        self.rng = rng or np.random.default_rng()
        self.rate = rate
        self.pool = np.flatnonzero(bids >= rate)
        self.alpha = np.ones(len(bids))
        self.beta = np.ones(len(bids))

    def choose(self, context: np.ndarray) -> int | None:
        if self.pool.size == 0:
            return None
        draws = self.rng.beta(self.alpha[self.pool], self.beta[self.pool])
        return int(self.pool[draws.argmax()])

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.rate

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.alpha[winner] += click
        self.beta[winner] += 1 - click
