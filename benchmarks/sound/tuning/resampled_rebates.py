"""Self-resampled bids with rebates, wrapped round an explore-first allocation.

With probability mu each bid is shrunk by a random factor before the run. The inner rule explores
in rotation and then commits to the best shrunk bid times click rate. The factors are independent
of the bids, so the allocation is monotone for each seed. Agents pay their bid and get a rebate
of bid / mu when resampled. That is designed to be truthful on average over seeds; for a fixed
seed it is not, since an agent that is not resampled faces a first price.
"""

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = False


class ExploreFirst:
    def __init__(self, bids: np.ndarray, sweeps: int) -> None:
        self.bids = bids
        self.queue = list(range(len(bids))) * sweeps
        self.totals = np.ones(len(bids))

    def select(self) -> int:
        if self.queue:
            return self.queue[-1]
        return int(np.argmax(self.bids * self.totals))

    def update(self, reward: int) -> None:
        if self.queue:
            self.totals[self.queue.pop()] += reward


class Rule:
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        rng: np.random.Generator | None = None,
        mu: float = 0.15,
    ) -> None:
        if not 0 < mu < 1:
            raise ValueError("mu must lie strictly between 0 and 1")
        rng = rng or np.random.default_rng()
        resampled = rng.random(len(bids)) < mu
        factors = np.where(resampled, rng.random(len(bids)) ** (1 / (1 - mu)), 1.0)
        self.charges = bids * (1 - resampled / mu)
        self.inner = ExploreFirst(bids * factors, sweeps=1 + horizon // (6 * len(bids)))

    def choose(self, context: np.ndarray) -> int:
        return self.inner.select()

    def price(self, context: np.ndarray, winner: int) -> float:
        return float(self.charges[winner])

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.inner.update(click)
