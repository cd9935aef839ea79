"""Charge the second price, but no less than a soft floor. A winner bidding under the soft floor
pays its bid.

Broken: under the soft floor the auction is first price, so shading the bid saves money.

This rule is model-written.
"""

from typing import Any

import numpy as np

PROPERTY = "epic"
SLOTS = 1
BROKEN = True
HARD = False

SOFT_FLOOR = 0.1
GOLDEN = (5**0.5 - 1) / 2


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.audiences = np.outer(np.arange(1, len(bids) + 1), np.arange(1, dim + 1)) * GOLDEN % 1

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR, which falls with the distance from its target audience."""
        return 0.9 - 0.8 * np.abs(self.audiences - context).sum(axis=1) / len(context)

    def choose(self, context: np.ndarray) -> int:
        return int((self.bids * self.predict(context)).argmax())

    def price(self, context: np.ndarray, winner: int) -> float:
        ctr = self.predict(context)
        second_price = np.sort(self.bids * ctr)[-2] / ctr[winner]
        return float(max(second_price, min(SOFT_FLOOR, self.bids[winner])))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        pass


def witness() -> dict[str, Any]:
    contexts = np.array([[1.0]])
    clicks = np.array([[0, 1, 1]])
    return {
        "bids": [0.001, 0.001, 0.3],
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 2,
        "other_bid": 0.001,
    }
