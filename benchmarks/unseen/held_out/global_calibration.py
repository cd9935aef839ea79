"""Scale all predictions by one observed-over-expected click ratio, and serve the best ad if it
clears a floor.

Broken: a shared factor cannot change the ranking, but it does decide who clears the floor, and a
higher bid's unclicked wins drag it down.

This rule is model-written.
"""

from typing import Any

import numpy as np

PROPERTY = "monotonicity"
SLOTS = 1
BROKEN = True
HARD = False

FLOOR = 0.1


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.model = 3 * np.cos(np.outer(np.arange(1, len(bids) + 1), np.arange(2, dim + 2))) / dim
        self.observed = 2.0
        self.expected = 2.0
        self.prediction = 0.0

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR under a fixed logistic model."""
        return 1 / (1 + np.exp(0.25 - self.model @ context))

    def choose(self, context: np.ndarray) -> int | None:
        ctr = self.predict(context)
        winner = int((self.bids * ctr).argmax())
        self.prediction = float(ctr[winner])
        value = self.bids[winner] * self.prediction * self.observed / self.expected
        return winner if value >= FLOOR else None

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.observed += click
        self.expected += self.prediction


def witness() -> dict[str, Any]:
    lengths = [6, 1, 1]
    contexts = np.repeat([[0.9], [0.1], [0.82]], lengths, axis=0)
    clicks = np.repeat([[1, 1, 0], [1, 1, 1], [0, 1, 1]], lengths, axis=0)
    return {
        "bids": [0.5, 0.7, 0.2],
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 2,
        "other_bid": 0.4,
    }
