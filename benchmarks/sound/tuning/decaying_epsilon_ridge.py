"""Decaying epsilon-greedy over per-ad ridge regressions.

The regressions see only the uniformly random rounds, so the predictions do not depend on any bid.
A greedy round is a weighted second-price auction on those predictions; a random round is free.
"""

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
        rng: np.random.Generator,
        lam: float = 1.0,
    ) -> None:
        self.b = bids
        self.n = len(bids)
        self.rng = rng
        self.a_inv = np.tile(np.eye(dim + 1) / lam, (self.n, 1, 1))
        self.xty = np.zeros((self.n, dim + 1))
        self.t = 0
        self.explore = False

    def predict(self, context: np.ndarray) -> np.ndarray:
        x = np.append(context, 1.0)
        theta = np.einsum("aij,aj->ai", self.a_inv, self.xty)
        return np.clip(theta @ x, 0.01, 1.0)

    def choose(self, context: np.ndarray) -> int:
        self.t += 1
        eps = min(1.0, 0.7 * (self.n / self.t) ** (1 / 3))
        self.explore = self.rng.random() < eps
        if self.explore:
            return int(self.rng.integers(self.n))
        return int(np.argmax(self.b * self.predict(context)))

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.explore:
            return 0.0
        p = self.predict(context)
        runner_up = np.delete(self.b * p, winner).max()
        return float(min(runner_up / p[winner], self.b[winner]))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if not self.explore:
            return
        x = np.append(context, 1.0)
        # Sherman-Morrison rank-one update
        v = self.a_inv[winner] @ x
        self.a_inv[winner] -= np.outer(v, v) / (1.0 + x @ v)
        self.xty[winner] += click * x
