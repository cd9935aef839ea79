"""Run a second-price auction with a reserve per ad of 70% of the average price that ad has paid.

Broken: the reserve never reads the ad's bid, but underbidding skips the dear rounds and so keeps
later reserves low.

This rule is model-written.
"""

from typing import Any

import numpy as np

PROPERTY = "epic"
SLOTS = 1
BROKEN = True
HARD = False

SHARE = 0.7


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.embeddings = np.random.RandomState(1).random_sample((len(bids), dim))
        self.paid = np.zeros(len(bids))
        self.clicks = np.zeros(len(bids))
        self.quote = 0.0

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR from a fixed embedding and a Gaussian kernel."""
        distance = ((self.embeddings - context) ** 2).sum(axis=1) / len(context)
        return 0.05 + 0.9 * np.exp(-4 * distance)

    def choose(self, context: np.ndarray) -> int:
        ctr = self.predict(context)
        scores = self.bids * ctr
        winner = int(scores.argmax())
        reserve = SHARE * self.paid[winner] / max(self.clicks[winner], 1.0)
        self.quote = float(max(reserve, np.sort(scores)[-2] / ctr[winner]))
        return winner

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.quote

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.paid[winner] += click * self.quote
        self.clicks[winner] += click


def witness() -> dict[str, Any]:
    contexts = np.array([[0.1, 0.7], [0.9, 0.55]])
    clicks = np.array([[1, 0], [1, 1]])
    return {
        "bids": [0.5, 0.5],
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 0,
        "other_bid": 0.4,
    }
