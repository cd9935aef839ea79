"""Two learners in common use, with second prices. Both can be gamed: by how much?

expost measure examples/learners.py:LinUCB --plot lies.png
expost measure examples/learners.py:Thompson --seed 3
"""

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]


class LinUCB:
    """Shows the highest bid × upper bound. A click costs the least bid that would have won."""

    def __init__(self, bids: Vector, dim: int, horizon: int, alpha: float = 1) -> None:
        self.bids, self.alpha = bids, alpha
        self.inverse = np.tile(np.eye(dim), (len(bids), 1, 1))
        self.target = np.zeros((len(bids), dim))

    def boldness(self) -> float | Vector:
        """How many widths are added to each estimate."""
        return self.alpha

    def choose(self, context: Vector) -> int:
        directions = self.inverse @ context
        widths = np.sqrt(np.maximum(directions @ context, 0))
        rates = np.vecdot(directions, self.target) + self.boldness() * widths
        self.scores = self.bids * np.maximum(rates, 1e-9)
        return int(self.scores.argmax())

    def price(self, context: Vector, winner: int) -> float:
        rival = np.delete(self.scores, winner).max(initial=0)
        return float(self.bids[winner] * rival / self.scores[winner])

    def observe(self, context: Vector, winner: int, click: int) -> None:
        direction = self.inverse[winner] @ context
        self.inverse[winner] -= np.outer(direction, direction) / (1 + direction @ context)
        self.target[winner] += click * context


class Thompson(LinUCB):
    """The same, with each rate drawn from its Gaussian posterior."""

    def __init__(
        self, bids: Vector, dim: int, horizon: int, rng: np.random.Generator, alpha: float = 1
    ) -> None:
        super().__init__(bids, dim, horizon, alpha)
        self.rng = rng

    def boldness(self) -> Vector:
        return self.alpha * self.rng.standard_normal(len(self.bids))
