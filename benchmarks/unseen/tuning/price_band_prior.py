"""Explore in a fixed rotation, and shrink each ad's CTR towards the pooled CTR of the ads in its
price band.

Broken: the data are independent of the bids but the pooling is not. A higher bid can land in a
band with a worse prior.

This rule is model-written.
"""

from typing import Any

import numpy as np

PROPERTY = "monotonicity"
SLOTS = 1
BROKEN = True
HARD = False

BAND_EDGES = (0.1, 0.25, 0.5)
EXPLORE_EVERY = 3
PRIOR_WEIGHT = 10.0


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.band = np.digitize(bids, BAND_EDGES)
        self.shows = np.zeros(len(bids))
        self.clicks = np.zeros(len(bids))
        self.round = -1

    def choose(self, context: np.ndarray) -> int:
        self.round += 1
        if self.round % EXPLORE_EVERY == 0:
            return self.round // EXPLORE_EVERY % len(self.bids)
        prior = (np.bincount(self.band, self.clicks) + 1) / (np.bincount(self.band, self.shows) + 2)
        ctr = (self.clicks + PRIOR_WEIGHT * prior[self.band]) / (self.shows + PRIOR_WEIGHT)
        return int((self.bids * ctr).argmax())

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.round % EXPLORE_EVERY == 0:
            self.shows[winner] += 1
            self.clicks[winner] += click


def witness() -> dict[str, Any]:
    lengths = [2]
    contexts = np.repeat([[0.2, 0.04]], lengths, axis=0)
    clicks = np.repeat([[0, 1, 0, 0]], lengths, axis=0)
    return {
        "bids": [0.5, 0.4, 0.4, 0.5],
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 1,
        "other_bid": 0.5,
    }
