"""Send the 50 highest bids to a quality-weighted second-price auction.

Broken, but only with more than 50 ads: the price ignores the bid needed to become a candidate, so
a relevant ad just below the cut gains by overbidding.

This rule is model-written.
"""

from typing import Any

import numpy as np

PROPERTY = "epic"
SLOTS = 1
BROKEN = True
HARD = True

CANDIDATES = 50
GOLDEN = (5**0.5 - 1) / 2


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.audiences = np.outer(np.arange(1, len(bids) + 1), np.arange(1, dim + 1)) * GOLDEN % 1
        self.candidates = np.sort(np.argsort(-bids, kind="stable")[:CANDIDATES])
        self.quote = 0.0

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR, which falls with the distance from its target audience."""
        return 0.9 - 0.8 * np.abs(self.audiences - context).sum(axis=1) / len(context)

    def choose(self, context: np.ndarray) -> int:
        ctr = self.predict(context)[self.candidates]
        scores = self.bids[self.candidates] * ctr
        best = scores.argmax()
        self.quote = float(np.sort(scores)[-2] / ctr[best])
        return int(self.candidates[best])

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.quote

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        pass


def witness() -> dict[str, Any]:
    contexts = np.array([[0.618]])
    clicks = np.ones((1, 51), dtype=int)
    return {
        "bids": [0.499] + [0.5] * 50,
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 0,
        "other_bid": 0.51,
    }
