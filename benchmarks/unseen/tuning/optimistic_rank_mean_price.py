"""Rank by bid times an optimistic CTR, and charge the second price at the mean CTRs, so that
nobody pays for the bonus.

Broken: an ad that wins on its bonus has a lower mean score than the runner-up, and pays more than
it bid.

This rule is model-written.
"""

from typing import Any

import numpy as np

PROPERTY = "epir"
SLOTS = 1
BROKEN = True
HARD = False


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.shows = np.full(len(bids), 2.0)
        self.clicks = np.ones(len(bids))

    def choose(self, context: np.ndarray) -> int:
        optimistic = self.clicks / self.shows + 0.5 / np.sqrt(self.shows)
        return int((self.bids * optimistic).argmax())

    def price(self, context: np.ndarray, winner: int) -> float:
        ctr = self.clicks / self.shows
        rivals = self.bids * ctr
        rivals[winner] = 0.0
        return float(rivals.max() / ctr[winner])

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.shows[winner] += 1
        self.clicks[winner] += click


def witness() -> dict[str, Any]:
    lengths = [2, 3, 1]
    contexts = np.repeat([[0.26], [0.9], [0.4]], lengths, axis=0)
    clicks = np.repeat([[1, 1], [0, 1], [1, 1]], lengths, axis=0)
    return {
        "bids": [0.995, 0.814],
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 1,
        "other_bid": None,
    }
