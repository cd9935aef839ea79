"""Run an even split test, and launch the leader once its revenue per impression is two standard
errors ahead.

Broken: a higher bid changes the look at which the test stops. If it stops at another time, the
raiser can lose turns in the split or miss being launched.

This rule is model-written.
"""

from typing import Any

import numpy as np

PROPERTY = "monotonicity"
SLOTS = 1
BROKEN = True
HARD = False

Z = 2.0


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.clicks = np.zeros(len(bids))
        self.round = 0
        self.launched: int | None = None

    def choose(self, context: np.ndarray) -> int:
        return self.round % len(self.bids) if self.launched is None else self.launched

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.launched is not None:
            return
        self.clicks[winner] += click
        self.round += 1
        cycles, rest = divmod(self.round, len(self.bids))
        if rest == 0:
            ctr = (self.clicks + 1) / (cycles + 2)
            revenue = self.bids * ctr
            variance = self.bids**2 * ctr * (1 - ctr) / (cycles + 2)
            second, best = np.argsort(revenue, kind="stable")[-2:]
            if revenue[best] - revenue[second] > Z * np.sqrt(variance[best] + variance[second]):
                self.launched = int(best)


def witness() -> dict[str, Any]:
    lengths = [8, 1]
    contexts = np.repeat([[0.6], [0.7]], lengths, axis=0)
    clicks = np.repeat([[0, 1, 1], [0, 0, 1]], lengths, axis=0)
    return {
        "bids": [0.493, 0.623, 0.133],
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 2,
        "other_bid": 0.204,
    }
