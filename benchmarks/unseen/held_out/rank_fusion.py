"""Merge the ranking by bid and the ranking by relevance with reciprocal rank fusion.

Sound: a raise can only improve the raiser's bid rank and worsen the others', and it leaves the
relevance ranks alone. So its fused score does not fall and no rival's rises. Ties go by index and
nothing carries over between rounds, so it keeps every round it won.

This rule is model-written.
"""

import numpy as np

PROPERTY = "monotonicity"
SLOTS = 1
BROKEN = False
HARD = False

OFFSET = 60


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.embeddings = np.random.RandomState(1).random_sample((len(bids), dim))
        self.bid_term = 1 / (OFFSET + np.argsort(-bids, kind="stable").argsort())

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR from a fixed embedding and a Gaussian kernel."""
        distance = ((self.embeddings - context) ** 2).sum(axis=1) / len(context)
        return 0.05 + 0.9 * np.exp(-4 * distance)

    def choose(self, context: np.ndarray) -> int:
        rank = np.argsort(-self.predict(context), kind="stable").argsort()
        return int((self.bid_term + 1 / (OFFSET + rank)).argmax())

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        pass
