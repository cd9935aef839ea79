"""Double an ad's score for its first five impressions to get it through its cold start.

Broken: a higher bid uses up the boost on earlier rounds, and without it loses a round the boosted
lower bid wins.

This rule is model-written.
"""

from typing import Any

import numpy as np

PROPERTY = "monotonicity"
SLOTS = 1
BROKEN = True
HARD = False

TRIAL = 5
BOOST = 2.0
GOLDEN = (5**0.5 - 1) / 2


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.audiences = np.outer(np.arange(1, len(bids) + 1), np.arange(1, dim + 1)) * GOLDEN % 1
        self.shows = np.zeros(len(bids), dtype=int)

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR, which falls with the distance from its target audience."""
        return 0.9 - 0.8 * np.abs(self.audiences - context).sum(axis=1) / len(context)

    def choose(self, context: np.ndarray) -> int:
        boost = np.where(self.shows < TRIAL, BOOST, 1.0)
        return int((self.bids * boost * self.predict(context)).argmax())

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.shows[winner] += 1


def witness() -> dict[str, Any]:
    lengths = [1, 3, 5, 1]
    contexts = np.repeat([[0.74], [0.4], [0.78], [0.77]], lengths, axis=0)
    clicks = np.repeat([[1, 1, 0], [1, 1, 1], [1, 1, 1], [1, 0, 1]], lengths, axis=0)
    return {
        "bids": [1, 0.833, 0.724],
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 2,
        "other_bid": 1,
    }
