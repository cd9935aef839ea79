"""Sequential halving on bid times smoothed click rate.

Survivors take turns in id order, and after each stage the weaker half is cut.
If an ad survives a cut at two different bids, the same ads survive with it, so
the two runs are identical until the lower bid is cut. After that the lower bid
gets no more clicks.
"""

import math
from collections import Counter

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = None


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, test_share: float = 0.5) -> None:
        self.bids = bids
        self.survivors = list(range(len(bids)))
        stages = math.ceil(math.log2(len(bids)))
        self.stage_budget = int(test_share * horizon / stages)
        self.shown: Counter[int] = Counter()
        self.clicked: Counter[int] = Counter()
        self.queue = self.plan_stage()

    def plan_stage(self) -> list[int]:
        return self.survivors * max(1, self.stage_budget // len(self.survivors))

    def revenue_per_view(self, ad: int) -> float:
        return float(self.bids[ad]) * (self.clicked[ad] + 1) / (self.shown[ad] + 2)

    def choose(self, context: np.ndarray) -> int:
        if not self.queue:
            standings = sorted(self.survivors, key=self.revenue_per_view, reverse=True)
            self.survivors = sorted(standings[: math.ceil(len(standings) / 2)])
            self.queue = self.plan_stage()
        return self.queue.pop(0)

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.shown[winner] += 1
        self.clicked[winner] += click
