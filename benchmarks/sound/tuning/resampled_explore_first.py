"""The self-resampling transformation around an explore-first allocation: with a small probability
each bid is scaled down by a random factor before the inner rule sees it. The factors are drawn
without regard to the bids, so each resampled bid rises with the true one, and the inner rule,
which learns only from its opening rotation, is monotone in those."""

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = None


def resampling_factor(rng: np.random.Generator, mu: float) -> float:
    if rng.random() >= mu:
        return 1.0
    return rng.random() * resampling_factor(rng, mu)


class ExploreFirst:
    def __init__(self, bids: np.ndarray, samples: int) -> None:
        self.bids = bids
        self.table = np.full((samples, len(bids)), np.nan)
        self.filled = 0

    def choose(self, context: np.ndarray) -> int:
        if self.filled < self.table.size:
            return self.filled % len(self.bids)
        optimistic = self.table.mean(axis=0) + 0.5 / np.sqrt(len(self.table))
        return int(np.argmax(self.bids * optimistic))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.filled < self.table.size:
            self.table.flat[self.filled] = click
            self.filled += 1


class Rule(ExploreFirst):
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        rng: np.random.Generator | None = None,
        mu: float = 0.1,
    ) -> None:
        rng = np.random.default_rng(rng)
        factors = np.fromiter((resampling_factor(rng, mu) for _ in bids), dtype=float)
        super().__init__(bids * factors, samples=max(1, int(np.sqrt(horizon / len(bids)))))
