"""Rank with a fixed CTR model, and refit a correction factor per ad from the served log every
2,000 rounds.

Broken, but only after the first refit: the extra rounds that a higher bid wins can be unclicked
and sink its factor.

This rule is model-written.
"""

from typing import Any

import numpy as np

PROPERTY = "monotonicity"
SLOTS = 1
BROKEN = True
HARD = True

REFIT_EVERY = 2000
SMOOTHING = 10.0
GOLDEN = (5**0.5 - 1) / 2


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.audiences = np.outer(np.arange(1, len(bids) + 1), np.arange(1, dim + 1)) * GOLDEN % 1
        self.factor = np.ones(len(bids))
        self.observed = np.zeros(len(bids))
        self.expected = np.zeros(len(bids))
        self.ctr = np.zeros(len(bids))
        self.round = 0

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR, which falls with the distance from its target audience."""
        return 0.9 - 0.8 * np.abs(self.audiences - context).sum(axis=1) / len(context)

    def choose(self, context: np.ndarray) -> int:
        self.ctr = self.predict(context)
        return int((self.bids * self.factor * self.ctr).argmax())

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.observed[winner] += click
        self.expected[winner] += self.ctr[winner]
        self.round += 1
        if self.round % REFIT_EVERY == 0:
            self.factor = (self.observed + SMOOTHING) / (self.expected + SMOOTHING)


def witness() -> dict[str, Any]:
    lengths = [1900, 101]
    contexts = np.repeat([[0.2], [0.6]], lengths, axis=0)
    clicks = np.repeat([[0, 1], [1, 0]], lengths, axis=0)
    return {
        "bids": [0.5, 0.5],
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 0,
        "other_bid": 0.9,
    }
