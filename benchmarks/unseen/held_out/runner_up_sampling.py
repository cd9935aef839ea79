"""Serve the best ad, but give every twentieth round to the runner-up to collect data for offline
training.

Broken: on those rounds the runner-up is shown and the leader is not, so a raise from second to
first loses the impression.

This rule is model-written.
"""

from typing import Any

import numpy as np

PROPERTY = "monotonicity"
SLOTS = 1
BROKEN = True
HARD = False

SAMPLE_EVERY = 20


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.model = 3 * np.cos(np.outer(np.arange(1, len(bids) + 1), np.arange(2, dim + 2))) / dim
        self.round = 0

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR under a fixed logistic model."""
        return 1 / (1 + np.exp(0.25 - self.model @ context))

    def choose(self, context: np.ndarray) -> int:
        self.round += 1
        order = np.argsort(-self.bids * self.predict(context), kind="stable")
        return int(order[1 if self.round % SAMPLE_EVERY == 0 else 0])

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        pass


def witness() -> dict[str, Any]:
    lengths = [12, 5, 2, 1]
    contexts = np.repeat([[0.48], [0.22], [0.3], [0.6]], lengths, axis=0)
    clicks = np.repeat(
        [[0, 1, 1, 0, 1], [1, 1, 1, 1, 1], [1, 1, 1, 1, 1], [1, 0, 0, 1, 0]], lengths, axis=0
    )
    return {
        "bids": [0.5, 0.2, 0.3, 0.5, 0.5],
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 3,
        "other_bid": 0.7,
    }
