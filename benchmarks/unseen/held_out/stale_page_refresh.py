"""Fill the slots by score. After 30 identical pages without a click, rest the top ad for a round
if the runner-up is within 1%, since that costs almost nothing.

Broken, but only when a stale page, a close race and a click coincide: the ad that edges into first
place is the one rested.

This rule is model-written.
"""

from typing import Any

import numpy as np

PROPERTY = "monotonicity"
SLOTS = 3
BROKEN = True
HARD = True

STALE_AFTER = 30
CLOSE = 0.99
GOLDEN = (5**0.5 - 1) / 2


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, slot_weights: np.ndarray) -> None:
        self.bids = bids
        self.slot_weights = slot_weights
        self.audiences = np.outer(np.arange(1, len(bids) + 1), np.arange(1, dim + 1)) * GOLDEN % 1
        self.previous: list[int] = []
        self.stale = 0

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR, which falls with the distance from its target audience."""
        return 0.9 - 0.8 * np.abs(self.audiences - context).sum(axis=1) / len(context)

    def choose(self, context: np.ndarray) -> list[int]:
        scores = self.bids * self.predict(context)
        order = np.argsort(-scores, kind="stable").tolist()
        if self.stale >= STALE_AFTER and scores[order[1]] >= CLOSE * scores[order[0]]:
            order = order[1:]
        slate = order[: len(self.slot_weights)]
        self.stale = self.stale + 1 if slate == self.previous else 1
        self.previous = slate
        return list(slate)

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if click:
            self.stale = 0


def witness() -> dict[str, Any]:
    contexts = np.full((STALE_AFTER + 1, 1), 0.427)
    clicks = np.zeros((len(contexts), 4), dtype=int)
    clicks[-1, 0] = SLOTS
    return {
        "bids": [0.498, 0.5, 0.2, 0.1],
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 0,
        "other_bid": 0.502,
    }
