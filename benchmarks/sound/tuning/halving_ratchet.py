"""Sequential halving on bid times click rate, with prices that ratchet up at each cut.

Survivors share a stage in index order, and at its end the better half goes on. As long as an
advertiser survives, its bid affects neither who else survives nor who is shown when, so a higher
bid only prolongs the same run. Each click costs the lowest bid that passes all cuts so far.
"""

import math

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, budget: float = 0.5) -> None:
        n = len(bids)
        self.bids = bids
        self.stage_budget = budget * horizon / math.ceil(math.log2(n))
        self.alive = list(range(n))
        self.shown = np.zeros(n)
        self.clicked = np.zeros(n)
        self.critical = np.zeros(n)
        self.step = 0

    def choose(self, context: np.ndarray) -> int:
        return self.alive[self.step % len(self.alive)]

    def price(self, context: np.ndarray, winner: int) -> float:
        return float(self.critical[winner])

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.shown[winner] += 1
        self.clicked[winner] += click
        self.step += 1
        size = len(self.alive)
        passes = max(1, int(self.stage_budget / size))
        if size > 1 and self.step == passes * size:
            self._halve()

    def _halve(self) -> None:
        rate = (self.clicked + 1) / (self.shown + 2)
        score = self.bids * rate
        ranked = sorted(self.alive, key=lambda i: (-score[i], i))
        keep = (len(ranked) + 1) // 2
        cutoff = score[ranked[keep]]
        self.alive = sorted(ranked[:keep])
        for i in self.alive:
            self.critical[i] = max(self.critical[i], cutoff / rate[i])
        self.step = 0
