"""Rank by bid times CTR, and let no ad take more than half of a day's 10,000 impressions.

Broken, but only after 5,000 wins in a day: a higher bid fills its quota on rounds without clicks.

This rule is model-written.
"""

from typing import Any

import numpy as np

PROPERTY = "monotonicity"
SLOTS = 1
BROKEN = True
HARD = True

DAY = 10_000
QUOTA = DAY // 2
GOLDEN = (5**0.5 - 1) / 2


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.audiences = np.outer(np.arange(1, len(bids) + 1), np.arange(1, dim + 1)) * GOLDEN % 1
        self.today = np.zeros(len(bids), dtype=int)
        self.round = 0

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR, which falls with the distance from its target audience."""
        return 0.9 - 0.8 * np.abs(self.audiences - context).sum(axis=1) / len(context)

    def choose(self, context: np.ndarray) -> int:
        if self.round % DAY == 0:
            self.today[:] = 0
        self.round += 1
        return int((self.bids * self.predict(context) * (self.today < QUOTA)).argmax())

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.today[winner] += 1


def witness() -> dict[str, Any]:
    lengths = [QUOTA, 1]
    contexts = np.repeat([[0.2], [0.6]], lengths, axis=0)
    clicks = np.repeat([[0, 0], [1, 0]], lengths, axis=0)
    return {
        "bids": [0.5, 0.5],
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 0,
        "other_bid": 0.9,
    }
