"""Run a quality-weighted second-price auction, with 10% off every click after an advertiser's
first thousand.

Broken, but only past a thousand clicks: overbidding buys marginal clicks at a small loss and
reaches the discount sooner.

This rule is model-written.
"""

from typing import Any

import numpy as np

PROPERTY = "epic"
SLOTS = 1
BROKEN = True
HARD = True

TIER = 1000
DISCOUNT = 0.1
GOLDEN = (5**0.5 - 1) / 2


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.audiences = np.outer(np.arange(1, len(bids) + 1), np.arange(1, dim + 1)) * GOLDEN % 1
        self.clicks = [0] * len(bids)
        self.ctr = np.ones(len(bids))

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR, which falls with the distance from its target audience."""
        return 0.9 - 0.8 * np.abs(self.audiences - context).sum(axis=1) / len(context)

    def choose(self, context: np.ndarray) -> int:
        self.ctr = self.predict(context)
        return int((self.bids * self.ctr).argmax())

    def price(self, context: np.ndarray, winner: int) -> float:
        price = float(np.sort(self.bids * self.ctr)[-2] / self.ctr[winner])
        return price * (1 - DISCOUNT) if self.clicks[winner] >= TIER else price

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.clicks[winner] += click


def witness() -> dict[str, Any]:
    contexts = np.repeat([[0.42], [0.6]], [TIER, 400], axis=0)
    clicks = np.ones((len(contexts), 2), dtype=int)
    return {
        "bids": [0.5, 0.5],
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 0,
        "other_bid": 0.51,
    }
