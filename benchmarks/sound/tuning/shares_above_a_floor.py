"""Fixed shares of the inventory, each kept only while it can still earn a floor.

Advertisers own the rounds in rotation. One is dropped for good, and its rounds left empty, once
its bid times the KL upper confidence bound of its click rate falls below the floor. Until then
its history does not depend on any bid, so a higher bid just postpones the drop. The price is the
lowest bid that would have kept it in up to now.
"""

from math import log

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


def bernoulli_kl(p: float, q: float) -> float:
    p = min(max(p, 1e-9), 1 - 1e-9)
    q = min(max(q, 1e-9), 1 - 1e-9)
    return p * log(p / q) + (1 - p) * log((1 - p) / (1 - q))


def kl_upper_bound(clicks: int, views: int, level: float) -> float:
    mean = clicks / views
    low, high = mean, 1.0
    for _ in range(20):
        middle = (low + high) / 2
        if views * bernoulli_kl(mean, middle) > level:
            high = middle
        else:
            low = middle
    return high


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, floor: float = 0.2) -> None:
        self.bids = bids
        self.floor = floor
        self.level = 0.5 * log(1 + horizon)
        self.record = [(0, 0)] * len(bids)
        self.asking = [floor] * len(bids)
        self.turn = -1

    def choose(self, context: np.ndarray) -> int | None:
        self.turn = (self.turn + 1) % len(self.bids)
        if self.bids[self.turn] < self.asking[self.turn]:
            return None
        return self.turn

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.asking[winner]

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        clicks, views = self.record[winner]
        self.record[winner] = (clicks + click, views + 1)
        bound = kl_upper_bound(*self.record[winner], self.level)
        self.asking[winner] = max(self.asking[winner], self.floor / bound)
