"""Successive rejects on bid-weighted click rates.

Half of the horizon is split into n - 1 phases. In each the survivors are shown in rotation, and
at its end the one with the lowest bid times estimated rate is rejected. The last survivor takes
the remaining rounds. As long as an advertiser survives, who is rejected does not depend on its
bid, so a higher bid reproduces the same run up to the point where the lower bid was rejected.
"""

import math
from collections.abc import Iterator

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = None


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.outcomes: dict[int, list[int]] = {arm: [] for arm in range(len(bids))}
        self.schedule = self._schedule(budget=horizon // 2)

    def _value(self, arm: int) -> float:
        seen = self.outcomes[arm]
        return float(self.bids[arm]) * (sum(seen) + 0.5) / (len(seen) + 1)

    def _schedule(self, budget: int) -> Iterator[int]:
        survivors = list(self.outcomes)
        log_bar = 0.5 + sum(1 / i for i in range(2, len(survivors) + 1))
        pulled = 0
        while len(survivors) > 1:
            target = max(1, math.ceil(budget / (log_bar * len(survivors))))
            for _ in range(target - pulled):
                yield from survivors
            pulled = target
            survivors.remove(min(survivors, key=self._value))
        while True:
            yield survivors[0]

    def choose(self, context: np.ndarray) -> int:
        return next(self.schedule)

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.outcomes[winner].append(click)
