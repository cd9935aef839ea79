"""Explore-then-commit with one ridge regression per advertiser.

The first T^(2/3) rounds rotate through the advertisers free of charge. The regressions are then
solved once, and every later round is a second-price auction on bid times predicted click rate.
The training data never depend on a bid, so each round is a threshold auction of its own and the
winner pays its threshold.
"""

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, ridge: float = 1.0) -> None:
        self.bids = np.asarray(bids, dtype=float)
        self.n = len(bids)
        self.n_explore = max(self.n, int(horizon ** (2 / 3)))
        self.gram = np.tile(ridge * np.eye(dim + 1), (self.n, 1, 1))
        self.moment = np.zeros((self.n, dim + 1))
        self.theta: np.ndarray = np.zeros((self.n, dim + 1))
        self.t = 0

    def _ctr(self, context: np.ndarray) -> np.ndarray:
        ctr: np.ndarray = np.clip(self.theta @ np.append(context, 1.0), 0.01, 1.0)
        return ctr

    def choose(self, context: np.ndarray) -> int:
        if self.t < self.n_explore:
            return self.t % self.n
        return int(np.argmax(self.bids * self._ctr(context)))

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.t < self.n_explore:
            return 0.0
        ctr = self._ctr(context)
        return float(np.delete(self.bids * ctr, winner).max() / ctr[winner])

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.t < self.n_explore:
            x = np.append(context, 1.0)
            self.gram[winner] += np.outer(x, x)
            self.moment[winner] += click * x
        self.t += 1
        if self.t == self.n_explore:
            self.theta = np.linalg.solve(self.gram, self.moment[..., None])[..., 0]
