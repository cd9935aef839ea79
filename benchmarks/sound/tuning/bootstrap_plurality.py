"""A plurality vote among an online bootstrap ensemble of click-rate estimates.

One round at a random place in each block explores, and its result is added to every replica with
a Poisson weight. In the other rounds each replica votes for its best bid times click rate.
Replicas never depend on bids, and a higher bid can only move votes from rivals to its owner.
"""

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = None


class Rule:
    REPLICAS = 9
    BLOCK = 4

    def __init__(
        self, bids: np.ndarray, dim: int, horizon: int, rng: np.random.Generator | None = None
    ) -> None:
        self.bids = bids
        self.explore_rng, self.boot_rng = np.random.default_rng(rng).spawn(2)
        shape = (self.REPLICAS, len(bids))
        self.hits = self.boot_rng.uniform(0.2, 0.8, shape)
        self.mass = np.ones(shape)
        self.deck: list[int] = []
        self.offset = 0
        self.explore_at = 0

    def choose(self, context: np.ndarray) -> int:
        if self.offset == 0:
            self.explore_at = int(self.explore_rng.integers(self.BLOCK))
        if self.offset == self.explore_at:
            if not self.deck:
                self.deck = list(range(len(self.bids)))
                self.explore_rng.shuffle(self.deck)
            return self.deck.pop()
        ballots = (self.hits / self.mass * self.bids).argmax(axis=1)
        return int(np.bincount(ballots).argmax())

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.offset == self.explore_at:
            weight = self.boot_rng.poisson(1.0, self.REPLICAS)
            self.hits[:, winner] += weight * click
            self.mass[:, winner] += weight
        self.offset = (self.offset + 1) % self.BLOCK
