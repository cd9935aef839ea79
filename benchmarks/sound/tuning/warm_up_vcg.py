"""A three-slot VCG position auction after a free round-robin warm-up.

During the warm-up the slate is a rotating window of advertisers, and click rates are estimated
from those rounds only. Afterwards ads are sorted by bid times estimate and each pays its
externality on those below it. That is truthful only on average over the slots' weights.
"""

import math

import numpy as np
from numpy.typing import NDArray

SLOTS = 3
REVERSE = False
TRUTHFUL = False  # an audit breaks it where a click depends on the slot

Vector = NDArray[np.float64]


class Rule:
    def __init__(
        self, bids: Vector, dim: int, horizon: int, slot_weights: Vector | None = None
    ) -> None:
        if slot_weights is None:
            slot_weights = np.array([1.0, 0.6, 0.3])
        self.bids = bids
        self.n = bids.size
        self.k = min(len(slot_weights), self.n)
        self.gamma = np.append(slot_weights[: self.k], 0.0)
        self.warmup = math.ceil(math.sqrt(self.n * horizon / self.k))
        self.alpha = np.ones(self.n)
        self.beta = np.ones(self.n)
        self.round = 0

    def _ranking(self) -> tuple[Vector, list[int]]:
        quality = self.alpha / (self.alpha + self.beta)
        return quality, np.argsort(-quality * self.bids, kind="stable").tolist()

    def choose(self, context: Vector) -> list[int]:
        self.round += 1
        if self.round <= self.warmup:
            return [(self.round + s) % self.n for s in range(self.k)]
        return self._ranking()[1][: self.k]

    def price(self, context: Vector, winner: int) -> float:
        if self.round <= self.warmup:
            return 0.0
        quality, order = self._ranking()
        slot = order.index(winner)
        scores = np.append((quality * self.bids)[order], 0.0)
        drops = -np.diff(self.gamma)
        externality = drops[slot:] @ scores[slot + 1 : self.k + 1]
        return float(externality / (self.gamma[slot] * quality[winner]))

    def observe(self, context: Vector, winner: int, click: int) -> None:
        if self.round <= self.warmup:
            self.alpha[winner] += click
            self.beta[winner] += 1 - click
