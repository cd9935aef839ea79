"""Self-resampled bids with rebates, on top of an explore-then-exploit allocation.

With probability mu each bid is scaled down by a random factor before the campaign starts. The
factor does not depend on the bid and the underlying allocation is monotone, so the whole is
monotone for every seed. Advertisers pay their bid, less a rebate of bid / mu when resampled. That
is truthful on average over seeds, but not for a given seed.
"""

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = False


class ExploreThenExploit:
    def __init__(self, bids: np.ndarray, passes: int) -> None:
        self.bids = bids
        self.todo = list(range(len(bids))) * passes
        self.successes = np.ones(len(bids))

    def select(self) -> int:
        return self.todo[-1] if self.todo else int(np.argmax(self.bids * self.successes))

    def update(self, click: int) -> None:
        if self.todo:
            self.successes[self.todo.pop()] += click


class Rule:
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        rng: np.random.Generator | None = None,
        mu: float = 0.2,
    ) -> None:
        if not 0 < mu < 1:
            raise ValueError("mu must be strictly between 0 and 1")
        rng = rng or np.random.default_rng()
        n = len(bids)
        resampled = rng.random(n) < mu
        factor = np.where(resampled, rng.random(n) ** (1 / (1 - mu)), 1.0)
        self.inner = ExploreThenExploit(bids * factor, max(1, int((horizon / n) ** (2 / 3))))
        self.charges = bids * (1 - resampled / mu)

    def choose(self, context: np.ndarray) -> int:
        return self.inner.select()

    def price(self, context: np.ndarray, winner: int) -> float:
        return float(self.charges[winner])

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.inner.update(click)
