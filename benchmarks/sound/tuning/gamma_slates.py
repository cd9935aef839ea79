"""Slates ranked by bid times a draw from each ad's Gamma posterior over its click rate, with
exposure discounted by position. Posteriors are updated only on a fraction of pages, filled at
random, that shrinks with time. The draws are therefore the same for all bids, and an ad's rank in
each round can only improve with its bid."""

import numpy as np

SLOTS = 2
REVERSE = False
TRUTHFUL = None


class Rule:
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        slot_weights: np.ndarray | None = None,
        rng: np.random.Generator | None = None,
    ) -> None:
        self.bids = bids
        self.examine = np.array([1.0, 0.5]) if slot_weights is None else slot_weights
        seed = np.random.SeedSequence(None if rng is None else int(rng.integers(1 << 62)))
        self.traffic_rng, self.model_rng = (np.random.default_rng(s) for s in seed.spawn(2))
        self.shape = np.ones_like(bids)
        self.rate = np.full_like(bids, 2.0)
        self.pages = 0
        self.logged = np.zeros_like(bids, dtype=bool)

    def choose(self, context: np.ndarray) -> list[int]:
        self.pages += 1
        k = min(len(self.examine), len(self.bids))
        self.logged[:] = False
        if self.traffic_rng.random() < 2 / (2 + np.sqrt(self.pages)):
            slate = self.traffic_rng.choice(len(self.bids), size=k, replace=False)
            self.logged[slate] = True
            self.rate[slate] += self.examine[:k]
        else:
            sampled = self.model_rng.gamma(self.shape, 1 / self.rate)
            slate = np.argsort(-sampled * self.bids, kind="stable")[:k]
        return [int(ad) for ad in slate]

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.logged[winner]:
            self.shape[winner] += click
