"""Fill the slots by bid times CTR, and charge the VCG price per click for the slot weights.

Broken: the price is truthful in expectation only. When a lower slot is clicked anyway,
underbidding buys the same click for less.

This rule is model-written.
"""

from typing import Any

import numpy as np

PROPERTY = "epic"
SLOTS = 3
BROKEN = True
HARD = False

GOLDEN = (5**0.5 - 1) / 2


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, slot_weights: np.ndarray) -> None:
        self.bids = bids
        self.slot_weights = slot_weights
        self.audiences = np.outer(np.arange(1, len(bids) + 1), np.arange(1, dim + 1)) * GOLDEN % 1
        self.prices: dict[int, float] = {}

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR, which falls with the distance from its target audience."""
        return 0.9 - 0.8 * np.abs(self.audiences - context).sum(axis=1) / len(context)

    def choose(self, context: np.ndarray) -> list[int]:
        ctr = self.predict(context)
        scores = self.bids * ctr
        order = np.argsort(-scores, kind="stable").tolist()
        slate = order[: len(self.slot_weights)]
        self.prices, displaced, weight_below = {}, 0.0, 0.0
        for slot in reversed(range(len(slate))):
            weight = self.slot_weights[slot]
            if slot + 1 < len(order):
                displaced += (weight - weight_below) * scores[order[slot + 1]]
            self.prices[slate[slot]] = float(displaced / (weight * ctr[slate[slot]]))
            weight_below = weight
        return slate

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.prices[winner]

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        pass


def witness() -> dict[str, Any]:
    contexts = np.array([[0.6]])
    clicks = np.array([[3, 1, 3]])
    return {
        "bids": [1, 0.833, 1],
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 2,
        "other_bid": 0.724,
    }
