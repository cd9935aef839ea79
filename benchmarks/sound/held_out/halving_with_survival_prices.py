"""Sequential halving on bid * smoothed click rate, with survival prices.

Each stage cycles through the survivors and then drops the worse half. As long as
an ad survives, its bid has no effect on who else survives or on the schedule, so
a higher bid only extends the same run of impressions. A click costs the lowest
bid that would have survived all the cuts so far.
"""

from math import ceil, log2

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, share: float = 0.6) -> None:
        n = len(bids)
        self.bids = [float(b) for b in bids]
        self.alive = list(range(n))
        self.stage_budget = int(share * horizon / max(1, ceil(log2(n))))
        self.step = 0
        self.wins = [0] * n
        self.pulls = [0] * n
        self.critical = [0.0] * n

    def rate(self, arm: int) -> float:
        return (self.wins[arm] + 1) / (self.pulls[arm] + 2)

    def choose(self, context: np.ndarray) -> int:
        return self.alive[self.step % len(self.alive)]

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.critical[winner]

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.wins[winner] += click
        self.pulls[winner] += 1
        self.step += 1
        k = len(self.alive)
        if k > 1 and self.step == k * max(1, self.stage_budget // k):
            self.halve()

    def halve(self) -> None:
        ranked = sorted(self.alive, key=lambda a: (-self.bids[a] * self.rate(a), a))
        keep = ceil(len(ranked) / 2)
        bar = self.bids[ranked[keep]] * self.rate(ranked[keep])
        # Index order, not rank order: the schedule must not reveal the bids.
        self.alive = sorted(ranked[:keep])
        for arm in self.alive:
            self.critical[arm] = max(self.critical[arm], bar / self.rate(arm))
        self.step = 0
