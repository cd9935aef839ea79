"""Admit ads by bid times relevance. The best score takes the top slot only if it is also relevant
enough; otherwise the whole page is ordered by relevance.

Broken: a middling ad that becomes the leader triggers the reordering, and can drop from the second
slot to the third.

This rule is model-written.
"""

from typing import Any

import numpy as np

PROPERTY = "monotonicity"
SLOTS = 3
BROKEN = True
HARD = False

TOP_RELEVANCE = 0.5


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, slot_weights: np.ndarray) -> None:
        self.bids = bids
        self.slot_weights = slot_weights
        self.model = 3 * np.cos(np.outer(np.arange(1, len(bids) + 1), np.arange(2, dim + 2))) / dim

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR under a fixed logistic model."""
        return 1 / (1 + np.exp(0.25 - self.model @ context))

    def choose(self, context: np.ndarray) -> list[int]:
        relevance = self.predict(context)
        slate = np.argsort(-self.bids * relevance, kind="stable")[: len(self.slot_weights)]
        if relevance[slate[0]] < TOP_RELEVANCE:
            slate = slate[np.argsort(-relevance[slate], kind="stable")]
        return slate.tolist()

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        pass


def witness() -> dict[str, Any]:
    contexts = np.array([[0.1]])
    clicks = np.array([[3, 2, 2]])
    return {
        "bids": [0.17, 0.51, 0.41],
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 1,
        "other_bid": 0.57,
    }
