"""Shade each bid with a multiplier that steers its expected spend towards an even rate.

Broken: a higher bid overspends early, and the controller then shades it below where the lower bid
would stand.

This rule is model-written.
"""

from typing import Any

import numpy as np

PROPERTY = "monotonicity"
SLOTS = 1
BROKEN = True
HARD = False

TARGET_SPEND = 0.1
GAIN = 0.5


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.model = 3 * np.cos(np.outer(np.arange(1, len(bids) + 1), np.arange(2, dim + 2))) / dim
        self.shading = np.zeros(len(bids))

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR under a fixed logistic model."""
        return 1 / (1 + np.exp(0.25 - self.model @ context))

    def choose(self, context: np.ndarray) -> int:
        value = self.bids * self.predict(context)
        winner = int((value / (1 + self.shading)).argmax())
        self.shading[winner] += GAIN * value[winner]
        self.shading = np.maximum(self.shading - GAIN * TARGET_SPEND, 0.0)
        return winner

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        pass


def witness() -> dict[str, Any]:
    lengths = [11, 1]
    contexts = np.repeat([[0.9, 0.43], [0.1, 0.4]], lengths, axis=0)
    clicks = np.repeat([[0, 0], [0, 1]], lengths, axis=0)
    return {
        "bids": [0.7, 0.5],
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 1,
        "other_bid": 0.6,
    }
