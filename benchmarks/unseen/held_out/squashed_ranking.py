"""Rank by bid times the square root of CTR, and charge the runner-up's expected revenue per click,
capped at the bid.

Broken: the price uses plain CTRs, so it is not the lowest winning bid, and a misreport can win
cheaply or lower the cap.

This rule is model-written.
"""

from typing import Any

import numpy as np

PROPERTY = "epic"
SLOTS = 1
BROKEN = True
HARD = False

SQUASH = 0.5


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.model = 3 * np.cos(np.outer(np.arange(1, len(bids) + 1), np.arange(2, dim + 2))) / dim

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR under a fixed logistic model."""
        return 1 / (1 + np.exp(0.25 - self.model @ context))

    def choose(self, context: np.ndarray) -> int:
        return int((self.bids * self.predict(context) ** SQUASH).argmax())

    def price(self, context: np.ndarray, winner: int) -> float:
        ctr = self.predict(context)
        scores = self.bids * ctr**SQUASH
        scores[winner] = -1.0
        second = scores.argmax()
        return float(min(self.bids[winner], self.bids[second] * ctr[second] / ctr[winner]))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        pass


def witness() -> dict[str, Any]:
    contexts = np.array([[0.3]])
    clicks = np.array([[1, 1, 1, 1]])
    return {
        "bids": [0.614, 0.856, 0.506, 0.32],
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 2,
        "other_bid": 0.971,
    }
