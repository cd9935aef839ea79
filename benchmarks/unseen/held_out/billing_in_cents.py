"""Run a quality-weighted second-price auction, and round the price up to a whole cent for billing.

Broken: bids need not be whole cents, so in a close auction the rounded price is above the bid.

This rule is model-written.
"""

from typing import Any

import numpy as np

PROPERTY = "epir"
SLOTS = 1
BROKEN = True
HARD = False


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.model = 3 * np.cos(np.outer(np.arange(1, len(bids) + 1), np.arange(2, dim + 2))) / dim

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR under a fixed logistic model."""
        return 1 / (1 + np.exp(0.25 - self.model @ context))

    def choose(self, context: np.ndarray) -> int:
        return int((self.bids * self.predict(context)).argmax())

    def price(self, context: np.ndarray, winner: int) -> float:
        ctr = self.predict(context)
        runner_up = np.sort(self.bids * ctr)[-2]
        return float(np.ceil(100 * runner_up / ctr[winner] - 1e-9) / 100)

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        pass


def witness() -> dict[str, Any]:
    contexts = np.array([[0.31]])
    clicks = np.array([[0, 1]])
    return {
        "bids": [0.218, 0.258],
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 1,
        "other_bid": None,
    }
