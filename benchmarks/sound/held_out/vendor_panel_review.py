"""Route work to a panel of vendors and drop the worst value at each review.

Bids are costs. Between reviews, routing is UCB1 on clicks and ignores cost.
A review removes the vendor with the highest cost / click rate. Raising a cost
changes nothing until that vendor is the one removed, and removal is final, so
it can only cut the vendor's clicks short.
"""

import math
from dataclasses import dataclass

import numpy as np

SLOTS = 1
REVERSE = True
TRUTHFUL = None


@dataclass
class Vendor:
    cost: float
    jobs: int = 0
    successes: int = 0

    def optimism(self, elapsed: int) -> float:
        if self.jobs == 0:
            return math.inf
        return self.successes / self.jobs + math.sqrt(2 * math.log(elapsed) / self.jobs)

    def adjusted_cost(self) -> float:
        return self.cost * (self.jobs + 2) / (self.successes + 1)


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.panel = {i: Vendor(float(cost)) for i, cost in enumerate(bids)}
        self.review_every = max(len(bids), horizon // (len(bids) + 1))
        self.elapsed = 0

    def choose(self, context: np.ndarray) -> int:
        self.elapsed += 1
        return max(self.panel, key=lambda i: self.panel[i].optimism(self.elapsed))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        vendor = self.panel[winner]
        vendor.jobs += 1
        vendor.successes += click
        if self.elapsed % self.review_every == 0 and len(self.panel) > 1:
            del self.panel[max(self.panel, key=lambda i: self.panel[i].adjusted_cost())]
