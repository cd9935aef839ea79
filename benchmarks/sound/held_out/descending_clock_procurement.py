"""Deferred-acceptance procurement with a personal descending clock per seller.

Every clock starts at 1. Active sellers take turns, and after each pass a seller's
clock falls, quickly if it drew no click and slowly if it did. A seller whose cost
exceeds its clock leaves for good. Clocks stop once a single seller is left.

A bid only decides when its seller leaves, so a higher cost truncates the same
history. Each click is paid at the clock, which makes leaving at cost optimal.
"""

from collections import deque

import numpy as np

SLOTS = 1
REVERSE = True
TRUTHFUL = True


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.costs = np.array(bids, dtype=float)
        n = self.costs.size
        self.tick = min(0.3, 3.0 * n / max(horizon, 1))
        self.clock = np.ones(n)
        self.last_click = np.zeros(n, dtype=bool)
        self.active = list(range(n))
        self.turns = deque(self.active)

    def _lower_clocks(self) -> None:
        for seller in tuple(self.active):
            if len(self.active) == 1:
                break
            fall = self.tick / 4 if self.last_click[seller] else self.tick
            self.clock[seller] *= 1.0 - fall
            if self.costs[seller] > self.clock[seller]:
                self.active.remove(seller)

    def choose(self, context: np.ndarray) -> int:
        if not self.turns:
            self._lower_clocks()
            self.turns.extend(self.active)
        return self.turns.popleft()

    def price(self, context: np.ndarray, winner: int) -> float:
        return float(self.clock[winner])

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.last_click[winner] = bool(click)
