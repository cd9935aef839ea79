"""Several slots sold by admission. The K best bid-times-quality scores are admitted, each paying
the bid needed to beat the best excluded score, and the page is then ordered by quality alone.
Quality is learned in a free opening rotation. An admitted ad's neighbours and position do not
depend on its bid, so the bid only decides whether it appears."""

from typing import Any

import numpy as np

SLOTS = 2
REVERSE = False
TRUTHFUL = True


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, slot_weights: Any = None) -> None:
        if slot_weights is None:
            slot_weights = 1.0 / np.arange(1, SLOTS + 1)
        self.bids = bids
        self.n = len(bids)
        self.weights = np.asarray(slot_weights)[: self.n]
        self.opening = self.n * max(1, horizon // (4 * self.n))
        self.exposure = np.full(self.n, 2.0)
        self.clicks = np.ones(self.n)
        self.round = 0
        self.page: list[int] = []
        self.prices = np.zeros(self.n)

    def choose(self, context: np.ndarray) -> list[int]:
        self.round += 1
        k = len(self.weights)
        if self.round <= self.opening:
            self.page = [(self.round + s) % self.n for s in range(k)]
        elif self.round == self.opening + 1:
            quality = self.clicks / self.exposure
            score = self.bids * quality
            ranked = np.argsort(-score, kind="stable").tolist()
            cutoff = score[ranked[k]] if k < self.n else 0.0
            self.prices = np.minimum(cutoff / quality, self.bids)
            self.page = sorted(ranked[:k], key=lambda ad: (-quality[ad], ad))
        return list(self.page)

    def price(self, context: np.ndarray, winner: int) -> float:
        return float(self.prices[winner])

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.round <= self.opening:
            self.exposure[winner] += self.weights[self.page.index(winner)]
            self.clicks[winner] += click
