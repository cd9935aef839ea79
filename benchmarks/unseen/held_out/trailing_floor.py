"""Set the floor at 80% of a moving average of the winning scores, and relax it when a round goes
unsold.

Broken: a higher bid sells a round that would have relaxed the floor, and the floor then shuts it
out of a weaker round.

This rule is model-written.
"""

from typing import Any

import numpy as np

PROPERTY = "monotonicity"
SLOTS = 1
BROKEN = True
HARD = False

SHARE = 0.8
RATE = 0.3


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.embeddings = np.random.RandomState(1).random_sample((len(bids), dim))
        self.level = 0.2

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR from a fixed embedding and a Gaussian kernel."""
        distance = ((self.embeddings - context) ** 2).sum(axis=1) / len(context)
        return 0.05 + 0.9 * np.exp(-4 * distance)

    def choose(self, context: np.ndarray) -> int | None:
        scores = self.bids * self.predict(context)
        winner = int(scores.argmax())
        if scores[winner] < SHARE * self.level:
            self.level *= 1 - RATE
            return None
        self.level += RATE * (scores[winner] - self.level)
        return winner

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        pass


def witness() -> dict[str, Any]:
    contexts = np.array([[0.2, 0.5], [0.6, 0.3], [0.3, 0.7], [0.9, 0.6]])
    clicks = np.array([[0, 0, 0], [0, 0, 0], [0, 0, 0], [1, 0, 0]])
    return {
        "bids": [0.25, 0.27, 0.17],
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 0,
        "other_bid": 0.3,
    }
