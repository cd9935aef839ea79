"""Fill the slots by bid times clicks over expected clicks, which corrects each ad's CTR for
position.

Broken: a miss in a higher slot counts for more, so a raise that buys a better slot can cost the ad
its place later.

This rule is model-written.
"""

from typing import Any

import numpy as np

PROPERTY = "monotonicity"
SLOTS = 3
BROKEN = True
HARD = False


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, slot_weights: np.ndarray) -> None:
        self.bids = bids
        self.slot_weights = slot_weights
        self.clicks = np.ones(len(bids))
        self.exposure = np.full(len(bids), 2.0)
        self.slate: list[int] = []

    def choose(self, context: np.ndarray) -> list[int]:
        order = np.argsort(-self.bids * self.clicks / self.exposure, kind="stable")
        self.slate = order[: len(self.slot_weights)].tolist()
        return list(self.slate)

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.clicks[winner] += click
        self.exposure[winner] += self.slot_weights[self.slate.index(winner)]


def witness() -> dict[str, Any]:
    contexts = np.array([[0.74], [0.6], [0.1]])
    clicks = np.array([[3, 2, 3], [3, 1, 3], [0, 2, 1]])
    return {
        "bids": [1, 0.833, 0.724],
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 2,
        "other_bid": 1,
    }
