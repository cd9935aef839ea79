"""Risk-averse ranking, priced by a numerical search for the critical bid.

The seller ranks ads by the certainty equivalent of their revenue under exponential utility,
using click rates from free trials that thin out over time. The certainty equivalent increases
with the bid and the trials do not depend on it, so each round has a threshold bid. The price
finds that threshold by bisection, re-running the ranking with the winner's bid changed.
"""

import math
from collections.abc import Sequence

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


def certainty_equivalent(bid: float, ctr: float, aversion: float) -> float:
    return -math.log1p(ctr * math.expm1(-aversion * bid)) / aversion


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, aversion: float = 1.5) -> None:
        self.bids = tuple(float(b) for b in bids)
        self.aversion = aversion
        self.trials = [0] * len(bids)
        self.clicks = [0] * len(bids)
        self.t = 0
        self.trial_round = False

    def allocate(self, bids: Sequence[float]) -> int:
        values = [
            certainty_equivalent(bid, (c + 1) / (n + 3), self.aversion)
            for bid, c, n in zip(bids, self.clicks, self.trials, strict=True)
        ]
        return values.index(max(values))

    def choose(self, context: np.ndarray) -> int:
        self.t += 1
        self.trial_round = sum(self.trials) < self.t ** (2 / 3)
        if self.trial_round:
            return self.trials.index(min(self.trials))
        return self.allocate(self.bids)

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.trial_round:
            return 0.0
        bids = list(self.bids)
        loses, wins = 0.0, bids[winner]
        for _ in range(50):
            bids[winner] = (loses + wins) / 2
            if self.allocate(bids) == winner:
                wins = bids[winner]
            else:
                loses = bids[winner]
        return wins

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.trial_round:
            self.trials[winner] += 1
            self.clicks[winner] += click
