"""Laddered position auction after a rotation phase.

During the first fifth of the horizon the ads rotate through the slots for free, and quality is
estimated as clicks over slot-weighted exposure. After that the qualities are fixed and ads are
ranked by bid times quality. An ad pays, for each increment of slot weight it receives, the bid
needed to obtain that increment: Myerson's payment for a monotone ranking.
"""

import numpy as np

SLOTS = 3
REVERSE = False
TRUTHFUL = False  # only in expectation over clicks


class Rule:
    def __init__(
        self, bids: np.ndarray, dim: int, horizon: int, slot_weights: np.ndarray | None = None
    ) -> None:
        if slot_weights is None:
            slot_weights = np.array([1.0, 0.6, 0.3])
        self.bids = bids
        self.n = len(bids)
        self.k = min(len(slot_weights), self.n)
        self.weights = np.asarray(slot_weights[: self.k], dtype=float)
        self.rotation_rounds = max(1, horizon // 5)
        self.clicks = np.ones(self.n)
        self.exposure = np.full(self.n, 2.0)
        self.round = 0
        self.page: list[int] = []

    def choose(self, context: np.ndarray) -> list[int]:
        self.round += 1
        if self.round <= self.rotation_rounds:
            self.page = [(self.round + slot) % self.n for slot in range(self.k)]
        else:
            scores = self.bids * (self.clicks / self.exposure)
            self.page = np.argsort(-scores, kind="stable")[: self.k].tolist()
        return list(self.page)

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.round <= self.rotation_rounds:
            return 0.0
        quality = self.clicks / self.exposure
        ladder = np.append(np.sort(self.bids * quality)[::-1], 0.0)
        steps = self.weights - np.append(self.weights[1:], 0.0)
        slot = self.page.index(winner)
        total = steps[slot:] @ ladder[slot + 1 : self.k + 1]
        return float(total / (self.weights[slot] * quality[winner]))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.round <= self.rotation_rounds:
            self.clicks[winner] += click
            self.exposure[winner] += self.weights[self.page.index(winner)]
