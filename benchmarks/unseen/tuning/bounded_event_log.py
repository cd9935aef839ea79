"""Learn each ad's quality only from a fixed exploration rotation, read from a log of the last
8,192 impressions. Other rounds are auctioned above a floor.

Broken, but only once the log is full: auctioned impressions take up room too, so a bid that clears
the floor more often evicts its own good exploration results sooner.

This rule is model-written.
"""

from collections import deque
from typing import Any

import numpy as np

PROPERTY = "monotonicity"
SLOTS = 1
BROKEN = True
HARD = True

CAPACITY = 8192
EXPLORE_EVERY = 10
FLOOR = 0.1
GOLDEN = (5**0.5 - 1) / 2


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.audiences = np.outer(np.arange(1, len(bids) + 1), np.arange(1, dim + 1)) * GOLDEN % 1
        self.log: deque[tuple[int, int, bool]] = deque()
        self.shows = np.full(len(bids), 2.0)
        self.clicks = np.ones(len(bids))
        self.round = -1

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR, which falls with the distance from its target audience."""
        return 0.9 - 0.8 * np.abs(self.audiences - context).sum(axis=1) / len(context)

    def choose(self, context: np.ndarray) -> int | None:
        self.round += 1
        if self.round % EXPLORE_EVERY == 0:
            return self.round // EXPLORE_EVERY % len(self.bids)
        scores = self.bids * self.predict(context) * self.clicks / self.shows
        winner = int(scores.argmax())
        return winner if scores[winner] >= FLOOR else None

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        explored = self.round % EXPLORE_EVERY == 0
        self.log.append((winner, click, explored))
        if explored:
            self.shows[winner] += 1
            self.clicks[winner] += click
        if len(self.log) > CAPACITY:
            ad, old_click, was_explored = self.log.popleft()
            if was_explored:
                self.shows[ad] -= 1
                self.clicks[ad] -= old_click


def witness() -> dict[str, Any]:
    contexts = np.repeat([[0.0], [0.618]], [8000, 4902], axis=0)
    clicks = np.zeros((len(contexts), 2), dtype=int)
    clicks[:8000:EXPLORE_EVERY, 0] = 1
    clicks[-1, 0] = 1
    return {
        "bids": [0.2, 0.001],
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 0,
        "other_bid": 0.26,
    }
