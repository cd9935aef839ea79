"""Retrieve the top 20 ads, and rerank them with a quality learned only from probes in a fixed
rotation. A probe is skipped if its ad was not retrieved.

Broken, but only with more than 20 ads: a higher bid is retrieved, and so probed, on traffic that
suits it badly.

This rule is model-written.
"""

from typing import Any

import numpy as np

PROPERTY = "monotonicity"
SLOTS = 1
BROKEN = True
HARD = True

SHORTLIST = 20
PROBE_EVERY = 5
GOLDEN = (5**0.5 - 1) / 2


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.audiences = np.outer(np.arange(1, len(bids) + 1), np.arange(1, dim + 1)) * GOLDEN % 1
        self.shows = np.full(len(bids), 2.0)
        self.clicks = np.ones(len(bids))
        self.round = -1
        self.probing = False

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR, which falls with the distance from its target audience."""
        return 0.9 - 0.8 * np.abs(self.audiences - context).sum(axis=1) / len(context)

    def choose(self, context: np.ndarray) -> int:
        self.round += 1
        scores = self.bids * self.predict(context)
        retrieved = np.sort(np.argsort(-scores, kind="stable")[:SHORTLIST])
        due = self.round // PROBE_EVERY % len(self.bids)
        self.probing = self.round % PROBE_EVERY == 0 and due in retrieved
        if self.probing:
            return due
        return int(retrieved[(scores * self.clicks / self.shows)[retrieved].argmax()])

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.probing:
            self.shows[winner] += 1
            self.clicks[winner] += click


def witness() -> dict[str, Any]:
    contexts = np.repeat([[0.0], [1.0]], [206, 1], axis=0)
    clicks = np.zeros((len(contexts), 21), dtype=int)
    clicks[:105, :20] = 1
    clicks[-1, 20] = 1
    return {
        "bids": [0.5] * 21,
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 20,
        "other_bid": 0.65,
    }
