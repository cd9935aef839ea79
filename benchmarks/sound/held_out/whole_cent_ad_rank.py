"""Integer-only ad rank: bids in whole cents, quality scores from 1 to 10.

Quality comes from free calibration passes that start at doubling request counts,
so bids cannot move it. The highest cents * quality wins, with ties to the lower
id. The charge is the fewest whole cents that keep the win.
"""

from bisect import bisect_right
from typing import NamedTuple

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True

CENT_STEPS = [cents / 100 for cents in range(1, 101)]


class Entry(NamedTuple):
    rank: int
    seniority: int
    ad_id: int


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.cents = [bisect_right(CENT_STEPS, float(bid)) for bid in bids]
        self.views = [0] * len(bids)
        self.clicks = [0] * len(bids)
        self.pending = list(range(len(bids)))
        self.next_pass = 2 * len(bids)
        self.requests = 0
        self.book: list[Entry] = []

    def quality(self, ad_id: int) -> int:
        return 1 + 9 * (self.clicks[ad_id] + 1) // (self.views[ad_id] + 1)

    def choose(self, context: np.ndarray) -> int:
        if self.requests == self.next_pass:
            self.pending = list(range(len(self.cents)))
            self.next_pass *= 2
        self.requests += 1
        if self.pending:
            self.book = []
            return self.pending.pop()
        self.book = sorted(Entry(c * self.quality(i), -i, i) for i, c in enumerate(self.cents))
        return self.book[-1].ad_id

    def price(self, context: np.ndarray, winner: int) -> float:
        if not self.book:
            return 0.0
        rival = self.book[-2]
        needed = rival.rank if winner < rival.ad_id else rival.rank + 1
        cents = -(-needed // self.quality(winner))
        return cents / 100

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if not self.book:
            self.views[winner] += 1
            self.clicks[winner] += int(click)
