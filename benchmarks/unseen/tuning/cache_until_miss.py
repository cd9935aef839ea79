"""Cache the auction's winner per traffic segment, and evict it after two impressions in a row
without a click.

Broken: who is cached decides when the next auction runs, so a higher bid can move that auction to
a context it loses.

This rule is model-written.
"""

from typing import Any

import numpy as np

PROPERTY = "monotonicity"
SLOTS = 1
BROKEN = True
HARD = False

SEGMENTS = 4
PATIENCE = 2
GOLDEN = (5**0.5 - 1) / 2


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.audiences = np.outer(np.arange(1, len(bids) + 1), np.arange(1, dim + 1)) * GOLDEN % 1
        self.cached: dict[int, int] = {}
        self.misses = [0] * SEGMENTS
        self.segment = 0

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR, which falls with the distance from its target audience."""
        return 0.9 - 0.8 * np.abs(self.audiences - context).sum(axis=1) / len(context)

    def choose(self, context: np.ndarray) -> int:
        self.segment = min(int(context[0] * SEGMENTS), SEGMENTS - 1)
        if self.segment not in self.cached:
            self.cached[self.segment] = int((self.bids * self.predict(context)).argmax())
            self.misses[self.segment] = 0
        return self.cached[self.segment]

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.misses[self.segment] = 0 if click else self.misses[self.segment] + 1
        if self.misses[self.segment] >= PATIENCE:
            del self.cached[self.segment]


def witness() -> dict[str, Any]:
    contexts = np.array([[0.42], [0.42], [0.3], [0.49]])
    clicks = np.array([[0, 1], [0, 0], [0, 0], [1, 0]])
    return {
        "bids": [0.5, 0.5],
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 0,
        "other_bid": 0.52,
    }
