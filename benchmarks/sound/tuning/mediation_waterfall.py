"""A mediation waterfall in which each network holds the slot until it underperforms.

Networks take the slot in a fixed order. The holder keeps it while its bid times an optimistic click
rate meets the publisher's floor, up to an impression cap, and never returns once dropped. When a
network starts depends only on those ahead of it, and a higher bid only lengthens its run. A click
costs the least bid that would have survived every check so far.
"""

import math

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, floor: float = 0.25) -> None:
        self.bids = bids
        self.floor = floor
        self.cap = math.ceil(2 * horizon / len(bids))
        self.holder = 0
        self._reset()

    def _reset(self) -> None:
        self.impressions = 0
        self.clicks = 0
        self.required_bid = self.floor

    def choose(self, context: np.ndarray) -> int | None:
        while self.holder < len(self.bids):
            if self.impressions < self.cap and self.bids[self.holder] >= self.required_bid:
                return self.holder
            self.holder += 1
            self._reset()
        return None

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.required_bid

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.impressions += 1
        self.clicks += click
        optimistic = self.clicks / self.impressions + math.sqrt(0.5 / self.impressions)
        self.required_bid = max(self.required_bid, self.floor / optimistic)
