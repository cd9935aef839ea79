"""Rank by a weighted sum of the standardised bid and the standardised relevance.

Broken: raising a bid that is already high widens the spread of the bids, which shrinks its lead
over a more relevant rival by more than the raise adds to it.

This rule is model-written.
"""

from typing import Any

import numpy as np

PROPERTY = "monotonicity"
SLOTS = 1
BROKEN = True
HARD = False

BID_WEIGHT = 0.5


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.embeddings = np.random.RandomState(1).random_sample((len(bids), dim))
        self.bid_score = (bids - bids.mean()) / (bids.std() + 1e-9)

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR from a fixed embedding and a Gaussian kernel."""
        distance = ((self.embeddings - context) ** 2).sum(axis=1) / len(context)
        return 0.05 + 0.9 * np.exp(-4 * distance)

    def choose(self, context: np.ndarray) -> int:
        relevance = self.predict(context)
        centred = relevance - relevance.sum() / len(relevance)
        spread = np.sqrt(centred @ centred / len(centred)) + 1e-9
        return int((BID_WEIGHT * self.bid_score + (1 - BID_WEIGHT) * centred / spread).argmax())

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        pass


def witness() -> dict[str, Any]:
    contexts = np.array([[0.9]])
    clicks = np.array([[0, 0, 1]])
    return {
        "bids": [0.23, 0.21, 0.25],
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 2,
        "other_bid": 0.28,
    }
