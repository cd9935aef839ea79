"""The allocation half of a self-resampling mechanism, over explore-then-commit.

With a small probability each bid is scaled down by a random factor before the base rule sees it.
The factors do not depend on the bids, so for a fixed seed a resampled bid rises with the true one.
The base rule explores in a shuffled order and then commits to the best bid times empirical rate.
"""

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = None


class ExploreThenCommit:
    def __init__(self, bids: np.ndarray, order: np.ndarray) -> None:
        self.bids = bids
        self.order = order
        self.rewards: list[int] = []
        self.committed: int | None = None

    def choose(self, context: np.ndarray) -> int:
        if len(self.rewards) < len(self.order):
            return int(self.order[len(self.rewards)])
        if self.committed is None:
            totals = np.bincount(self.order, weights=self.rewards)
            rates = (totals + 0.1) / np.bincount(self.order)
            self.committed = int(np.argmax(self.bids * rates))
        return self.committed

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.committed is None:
            self.rewards.append(click)


def resample(bids: np.ndarray, mu: float, rng: np.random.Generator) -> np.ndarray:
    keep = rng.random(bids.size) >= mu
    shrink = rng.random(bids.size) ** (1.0 / (1.0 - mu))
    return np.where(keep, bids, bids * shrink)


class Rule(ExploreThenCommit):
    def __init__(
        self, bids: np.ndarray, dim: int, horizon: int, rng: np.random.Generator, mu: float = 0.15
    ) -> None:
        repeats = max(1, int(np.sqrt(horizon) / 2))
        order = rng.permutation(np.repeat(np.arange(bids.size), repeats))
        super().__init__(resample(bids, mu, rng), order)
