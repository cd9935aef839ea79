"""Learn each ad's quality only from a fixed exploration rotation. An ad that has won no auction
for 3,000 rounds is dormant: it still bids, but its turns in the rotation are auctioned until it
wins again.

Broken, but only after thousands of rounds without a win: a higher bid can win one marginal auction,
stay in the rotation through a spell without clicks, and lose the quality that a dormant ad keeps.

This rule is model-written.
"""

from typing import Any

import numpy as np

PROPERTY = "monotonicity"
SLOTS = 1
BROKEN = True
HARD = True

DORMANT_AFTER = 3000
EXPLORE_EVERY = 10
GOLDEN = (5**0.5 - 1) / 2


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.audiences = np.outer(np.arange(1, len(bids) + 1), np.arange(1, dim + 1)) * GOLDEN % 1
        self.shows = np.full(len(bids), 2.0)
        self.clicks = np.ones(len(bids))
        self.last_win = np.zeros(len(bids), dtype=int)
        self.exploring = False
        self.round = -1

    def predict(self, context: np.ndarray) -> np.ndarray:
        """Return each ad's CTR, which falls with the distance from its target audience."""
        return 0.9 - 0.8 * np.abs(self.audiences - context).sum(axis=1) / len(context)

    def choose(self, context: np.ndarray) -> int:
        self.round += 1
        turn, offset = divmod(self.round, EXPLORE_EVERY)
        ad = turn % len(self.bids)
        self.exploring = offset == 0 and self.round - self.last_win[ad] < DORMANT_AFTER
        if self.exploring:
            return ad
        return int((self.bids * self.predict(context) * self.clicks / self.shows).argmax())

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.exploring:
            self.shows[winner] += 1
            self.clicks[winner] += click
        else:
            self.last_win[winner] = self.round


def witness() -> dict[str, Any]:
    contexts = np.repeat([[0.2], [0.4], [0.2], [0.6]], [2995, 1, 2905, 5], axis=0)
    clicks = np.zeros((len(contexts), 2), dtype=int)
    clicks[: DORMANT_AFTER : 4 * EXPLORE_EVERY, 0] = 1
    clicks[EXPLORE_EVERY :: 4 * EXPLORE_EVERY, 1] = 1
    clicks[-5:, 0] = 1
    return {
        "bids": [0.5, 0.5],
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 0,
        "other_bid": 0.6,
    }
