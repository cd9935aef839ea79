"""Decaying epsilon-greedy over per-advertiser ridge regressions.

With probability about t^(-1/3) a uniformly random ad is shown free of charge, and only those
impressions train the models. Other rounds are second-price auctions on predicted value per
impression. Neither the coin flips nor the training data depend on the bids, so each round is a
separate truthful auction.
"""

import numpy as np
from numpy.typing import NDArray

SLOTS = 1
REVERSE = False
TRUTHFUL = True

Array = NDArray[np.float64]


class Rule:
    def __init__(
        self,
        bids: Array,
        dim: int,
        horizon: int,
        rng: np.random.Generator | None = None,
        l2: float = 1.0,
        min_ctr: float = 0.01,
    ) -> None:
        self.bids = bids
        self.rng = np.random.default_rng(rng)
        self.min_ctr = min_ctr
        self.gram = np.tile(l2 * np.eye(dim + 1), (len(bids), 1, 1))
        self.moment = np.zeros((len(bids), dim + 1))
        self.theta = np.zeros((len(bids), dim + 1))
        self.step = 0
        self.explored = False

    def predict(self, context: Array) -> Array:
        raw: Array = self.theta @ np.append(context, 1.0)
        return np.clip(raw, self.min_ctr, 1.0)

    def choose(self, context: Array) -> int:
        self.step += 1
        self.explored = bool(self.rng.random() < self.step ** (-1 / 3))
        if self.explored:
            return int(self.rng.integers(len(self.bids)))
        return int((self.bids * self.predict(context)).argmax())

    def price(self, context: Array, winner: int) -> float:
        if self.explored:
            return 0.0
        ctr = self.predict(context)
        second = np.partition(self.bids * ctr, -2)[-2]
        return float(second / ctr[winner])

    def observe(self, context: Array, winner: int, click: int) -> None:
        if not self.explored:
            return
        x = np.append(context, 1.0)
        self.gram[winner] += np.outer(x, x)
        self.moment[winner] += click * x
        self.theta[winner] = np.linalg.solve(self.gram[winner], self.moment[winner])
