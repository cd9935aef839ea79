"""Take the 24 highest bids as candidates, add the 8 other ads most relevant to a coarse context,
and rank them all with the full model.

Broken, but only with more than 32 ads: moving into the first source frees a place in the second,
for a rival that then wins.

This rule is model-written.
"""

from typing import Any

import numpy as np

PROPERTY = "monotonicity"
SLOTS = 1
BROKEN = True
HARD = True

BY_BID = 24
BY_RELEVANCE = 8
GOLDEN = (5**0.5 - 1) / 2


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.audiences = np.outer(np.arange(1, len(bids) + 1), np.arange(1, dim + 1)) * GOLDEN % 1
        order = np.argsort(-bids, kind="stable")
        self.head, self.tail = order[:BY_BID], np.sort(order[BY_BID:])

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR, which falls with the distance from its target audience."""
        return 0.9 - 0.8 * np.abs(self.audiences - context).sum(axis=1) / len(context)

    def choose(self, context: np.ndarray) -> int:
        candidates = self.head
        if len(self.tail):
            rough = self.predict(np.rint(2 * context) / 2)[self.tail]
            extra = self.tail[np.argsort(-rough, kind="stable")[:BY_RELEVANCE]]
            candidates = np.concatenate([candidates, extra])
        candidates = np.sort(candidates)
        return int(candidates[(self.bids * self.predict(context))[candidates].argmax()])

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        pass


def witness() -> dict[str, Any]:
    bids = np.full(33, 0.5)
    bids[[0, 3, 8, 11, 16, 24, 29]] = 0.1  # Relevant to the coarse context, and too cheap to win.
    bids[[4, 5, 26]] = 0.4995, 0.499, 0.499
    contexts = np.array([[0.7]])
    clicks = np.ones((1, 33), dtype=int)
    return {
        "bids": bids.tolist(),
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 26,
        "other_bid": 0.4998,
    }
