"""Auction all slots but the last, which goes to the remaining ad with the fewest impressions.

Broken: a higher bid wins paid impressions, stops being the least shown, and loses the discovery
slot on a round with a click.

This rule is model-written.
"""

from typing import Any

import numpy as np

PROPERTY = "monotonicity"
SLOTS = 2
BROKEN = True
HARD = False

GOLDEN = (5**0.5 - 1) / 2


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, slot_weights: np.ndarray) -> None:
        self.bids = bids
        self.slot_weights = slot_weights
        self.audiences = np.outer(np.arange(1, len(bids) + 1), np.arange(1, dim + 1)) * GOLDEN % 1
        self.shows = np.zeros(len(bids), dtype=int)

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR, which falls with the distance from its target audience."""
        return 0.9 - 0.8 * np.abs(self.audiences - context).sum(axis=1) / len(context)

    def choose(self, context: np.ndarray) -> list[int]:
        order = np.argsort(-self.bids * self.predict(context), kind="stable")
        paid = len(self.slot_weights) - 1
        slate, rest = order[:paid].tolist(), np.sort(order[paid:])
        if len(rest):
            slate.append(int(rest[self.shows[rest].argmin()]))
        return slate

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.shows[winner] += 1


def witness() -> dict[str, Any]:
    contexts = np.array([[0.54, 0.8], [0.8, 0.3]])
    clicks = np.array([[2, 1, 0], [1, 1, 2]])
    return {
        "bids": [0.9, 1, 0.8],
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 2,
        "other_bid": 0.9,
    }
