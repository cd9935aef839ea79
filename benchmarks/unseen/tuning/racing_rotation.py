"""Rotate through the live ads, dropping one once its optimistic value is below another's
pessimistic value.

Broken: a higher bid drops a rival sooner, which shifts the rotation and moves the raiser's turns
off the rounds with clicks.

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
        self.live = np.arange(len(bids))
        self.shows = np.zeros(len(bids))
        self.clicks = np.zeros(len(bids))
        self.width = 0.5 * np.log(horizon + 1)
        self.round = 0

    def choose(self, context: np.ndarray) -> int:
        self.round += 1
        return int(self.live[self.round % len(self.live)])

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.shows[winner] += 1
        self.clicks[winner] += click
        shows = np.maximum(self.shows[self.live], 1e-9)
        mean, radius = self.clicks[self.live] / shows, np.sqrt(self.width / shows)
        upper = self.bids[self.live] * np.minimum(mean + radius, 1.0)
        lower = self.bids[self.live] * (mean - radius)
        self.live = self.live[upper >= lower.max()]


def witness() -> dict[str, Any]:
    lengths = [3, 9, 1]
    contexts = np.repeat([[0.7], [0.8], [0.6]], lengths, axis=0)
    clicks = np.repeat([[1, 1, 1], [0, 1, 1], [1, 1, 0]], lengths, axis=0)
    return {
        "bids": [0.37, 0.45, 0.71],
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 1,
        "other_bid": 0.85,
    }
