"""Rank by expected revenue in integer ten-thousandths. A tie goes to the lower bid, which must be
the more relevant ad.

Broken, but only when two ads nearly agree in both bid and CTR: a small raise stays in the tie and
stops being the lower bid.

This rule is model-written.
"""

from typing import Any

import numpy as np

PROPERTY = "monotonicity"
SLOTS = 1
BROKEN = True
HARD = True

SCALE = 10_000
GOLDEN = (5**0.5 - 1) / 2


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.audiences = np.outer(np.arange(1, len(bids) + 1), np.arange(1, dim + 1)) * GOLDEN % 1

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR, which falls with the distance from its target audience."""
        return 0.9 - 0.8 * np.abs(self.audiences - context).sum(axis=1) / len(context)

    def choose(self, context: np.ndarray) -> int:
        scores = np.rint(SCALE * self.bids * self.predict(context)).astype(np.int64)
        return int(np.lexsort((self.bids, -scores))[0])

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        pass


def witness() -> dict[str, Any]:
    contexts = np.array([[0.42705]])
    clicks = np.ones((1, 2), dtype=int)
    return {
        "bids": [0.49998, 0.5],
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 0,
        "other_bid": 0.50002,
    }
