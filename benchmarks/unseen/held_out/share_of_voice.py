"""Give each ad a share of the impressions proportional to its bid, by smooth weighted round robin.

Broken: a higher bid gets more turns but not the same turns, so it can miss the rounds with clicks.

This rule is model-written.
"""

from typing import Any

import numpy as np

PROPERTY = "monotonicity"
SLOTS = 1
BROKEN = True
HARD = False


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.credit = np.zeros(len(bids))
        self.shares = bids / bids.sum()

    def choose(self, context: np.ndarray) -> int:
        self.credit += self.shares
        winner = int(self.credit.argmax())
        self.credit[winner] -= 1.0
        return winner

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        pass


def witness() -> dict[str, Any]:
    lengths = [1, 3, 1, 1, 1, 1]
    contexts = np.repeat(
        [[0.1, 0.7], [0.9, 0.55], [0.0, 0.7], [1.0, 0.1], [0.3, 0.4], [0.9, 0.2]], lengths, axis=0
    )
    clicks = np.repeat([[1, 0], [1, 1], [1, 1], [1, 1], [0, 1], [1, 0]], lengths, axis=0)
    return {
        "bids": [0.4, 0.5],
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 0,
        "other_bid": 0.5,
    }
