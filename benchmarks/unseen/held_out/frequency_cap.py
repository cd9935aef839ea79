"""Rank by bid times predicted CTR, with at most three impressions per ad in any ten rounds.

Broken: a higher bid spends the cap on rounds without a click, and the ad is then capped when the
click comes.

This rule is model-written.
"""

from typing import Any

import numpy as np

PROPERTY = "monotonicity"
SLOTS = 1
BROKEN = True
HARD = False

CAP = 3
WINDOW = 10
GOLDEN = (5**0.5 - 1) / 2


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.audiences = np.outer(np.arange(1, len(bids) + 1), np.arange(1, dim + 1)) * GOLDEN % 1
        self.recent = np.full(WINDOW - 1, -1)
        self.round = 0

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR, which falls with the distance from its target audience."""
        return 0.9 - 0.8 * np.abs(self.audiences - context).sum(axis=1) / len(context)

    def choose(self, context: np.ndarray) -> int | None:
        shown = np.bincount(self.recent + 1, minlength=len(self.bids) + 1)[1:]
        scores = np.where(shown < CAP, self.bids * self.predict(context), 0.0)
        winner = int(scores.argmax()) if scores.any() else None
        self.recent[self.round % len(self.recent)] = -1 if winner is None else winner
        self.round += 1
        return winner

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        pass


def witness() -> dict[str, Any]:
    lengths = [1, 2, 5, 1]
    contexts = np.repeat([[0.74], [0.78], [0.0], [0.77]], lengths, axis=0)
    clicks = np.repeat([[1, 1, 0], [1, 1, 1], [1, 1, 1], [1, 0, 1]], lengths, axis=0)
    return {
        "bids": [1, 0.833, 0.724],
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 2,
        "other_bid": 1,
    }
