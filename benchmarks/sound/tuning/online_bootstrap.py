"""An online bootstrap: several replicas of the click counts each take every exploration impression
a Poisson number of times, and each auction ranks by bid times the rates of one replica picked at
random. Exploration favours the less-tried ads and ignores bids, and auctions are not learned from,
so the replica used in each round is the same for all bids."""

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = None


class Rule:
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        rng: np.random.Generator | None = None,
        replicas: int = 10,
    ) -> None:
        self.bids = bids
        self.rng = rng if rng is not None else np.random.default_rng(0)
        self.successes = np.full((replicas, len(bids)), 0.5)
        self.totals = np.ones((replicas, len(bids)))
        self.explore_prob = min(0.5, (len(bids) / max(horizon, 1)) ** (1 / 3))
        self.multiplicity = np.zeros(replicas)

    def choose(self, context: np.ndarray) -> int:
        replicas = len(self.totals)
        if self.rng.binomial(1, self.explore_prob):
            self.multiplicity = self.rng.poisson(1.0, replicas)
            need = 1 / self.totals.mean(axis=0)
            return int(self.rng.choice(len(need), p=need / need.sum()))
        self.multiplicity = np.zeros(replicas)
        r = self.rng.integers(replicas)
        return int(np.argmax(self.bids * (self.successes[r] / self.totals[r])))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.totals[:, winner] += self.multiplicity
        self.successes[:, winner] += self.multiplicity * click
