"""Treat scores within 5% of the best as tied, and give the tie to the ad that has waited longest.

Broken: a higher bid joins a tie earlier, goes to the back of the queue, and loses a later tie that
had a click.

This rule is model-written.
"""

from typing import Any

import numpy as np

PROPERTY = "monotonicity"
SLOTS = 1
BROKEN = True
HARD = False

TOLERANCE = 0.05


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.embeddings = np.random.RandomState(1).random_sample((len(bids), dim))
        self.last_shown = np.zeros(len(bids), dtype=int)
        self.round = 0

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR from a fixed embedding and a Gaussian kernel."""
        distance = ((self.embeddings - context) ** 2).sum(axis=1) / len(context)
        return 0.05 + 0.9 * np.exp(-4 * distance)

    def choose(self, context: np.ndarray) -> int:
        self.round += 1
        scores = self.bids * self.predict(context)
        tied = np.flatnonzero(scores >= (1 - TOLERANCE) * scores.max())
        winner = int(tied[self.last_shown[tied].argmin()])
        self.last_shown[winner] = self.round
        return winner

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        pass


def witness() -> dict[str, Any]:
    lengths = [1, 5, 1]
    contexts = np.repeat([[0.4], [0.23], [0.2]], lengths, axis=0)
    clicks = np.repeat([[0, 1, 1], [0, 1, 1], [1, 1, 1]], lengths, axis=0)
    return {
        "bids": [0.236, 0.24, 0.24],
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 0,
        "other_bid": 0.238,
    }
