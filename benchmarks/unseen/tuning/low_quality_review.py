"""Rank by bid times CTR, and suspend an ad whose CTR is under 1% after at least 3,000 impressions.

Broken, but only after thousands of nearly clickless wins: a higher bid buys the poor traffic that
gets it suspended.

This rule is model-written.
"""

from typing import Any

import numpy as np

PROPERTY = "monotonicity"
SLOTS = 1
BROKEN = True
HARD = True

MIN_IMPRESSIONS = 3000
MIN_CTR = 0.01
GOLDEN = (5**0.5 - 1) / 2


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.audiences = np.outer(np.arange(1, len(bids) + 1), np.arange(1, dim + 1)) * GOLDEN % 1
        self.shows = [0] * len(bids)
        self.clicks = [0] * len(bids)
        self.approved = np.ones(len(bids), dtype=bool)

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR, which falls with the distance from its target audience."""
        return 0.9 - 0.8 * np.abs(self.audiences - context).sum(axis=1) / len(context)

    def choose(self, context: np.ndarray) -> int | None:
        scores = self.bids * self.predict(context) * self.approved
        winner = int(scores.argmax())
        return winner if self.approved[winner] else None

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.shows[winner] += 1
        self.clicks[winner] += click
        shows = self.shows[winner]
        if shows >= MIN_IMPRESSIONS and self.clicks[winner] < MIN_CTR * shows:
            self.approved[winner] = False


def witness() -> dict[str, Any]:
    lengths = [MIN_IMPRESSIONS, 1]
    contexts = np.repeat([[0.2], [0.6]], lengths, axis=0)
    clicks = np.repeat([[0, 1], [1, 1]], lengths, axis=0)
    return {
        "bids": [0.5, 0.5],
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 0,
        "other_bid": 0.9,
    }
