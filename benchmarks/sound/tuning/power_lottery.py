"""Proportional lottery on a power of expected value.

After a warm-up in rotation, which fixes the click rates, each impression is raffled with tickets
(bid * rate) ** power, by locating one uniform draw in the cumulative shares. When an advertiser
bids more, the left end of its stretch of the unit interval moves left and the right end moves
right, so it keeps every draw that it won before.
"""

from bisect import bisect_right
from itertools import accumulate

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = None


class Rule:
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        rng: np.random.Generator | None = None,
        power: int = 2,
    ) -> None:
        self.bids = list(bids)
        self.rng = rng or np.random.default_rng()
        self.power = power
        self.sweeps = max(1, horizon // (5 * len(bids)))
        self.hits = [0 for _ in bids]
        self.served = 0
        self.edges: list[float] = []

    def choose(self, context: np.ndarray) -> int:
        if not self.edges:
            return self.served % len(self.bids)
        return bisect_right(self.edges, self.rng.random())

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.edges:
            return
        self.hits[winner] += click
        self.served += 1
        if self.served == self.sweeps * len(self.bids):
            tickets = (
                (bid * (hits + 1) / (self.sweeps + 2)) ** self.power
                for bid, hits in zip(self.bids, self.hits, strict=True)
            )
            running = list(accumulate(tickets))
            self.edges = [value / running[-1] for value in running]
