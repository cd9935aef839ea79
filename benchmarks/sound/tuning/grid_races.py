"""A separate elimination race in each cell of a grid over the contexts.

Within a cell the visits are assigned to the advertisers in turn. A contender uses its own visit
and learns from it. The visit of an eliminated advertiser goes to the contender with the best
pessimistic value and is not recorded. Confidence intervals are nested and built from own visits
only, so a higher bid leaves the bidder in each race at least as long, against a subset of the
same rivals with the same statistics.
"""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = None


@dataclass(slots=True)
class Arm:
    bid: float
    pulls: int = 0
    reward: int = 0
    low: float = 0.0
    high: float = 1.0

    def update(self, click: int) -> None:
        self.pulls += 1
        self.reward += click
        mean = self.reward / self.pulls
        slack = 0.5 * math.sqrt(math.log(math.e + math.log(self.pulls)) / self.pulls)
        self.low = min(max(self.low, mean - slack), self.high)
        self.high = max(min(self.high, mean + slack), self.low)


class Race:
    def __init__(self, bids: np.ndarray) -> None:
        self.size = len(bids)
        self.arms = {i: Arm(float(bid)) for i, bid in enumerate(bids)}
        self.owner = -1

    def leader(self) -> int:
        return max(self.arms, key=lambda i: self.arms[i].bid * self.arms[i].low)

    def visit(self) -> int:
        self.owner = (self.owner + 1) % self.size
        return self.owner if self.owner in self.arms else self.leader()

    def report(self, shown: int, click: int) -> None:
        if shown != self.owner:
            return
        self.arms[shown].update(click)
        top = self.arms[self.leader()]
        for i, arm in list(self.arms.items()):
            if arm.bid * arm.high < top.bid * top.low:
                del self.arms[i]


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bins = max(1, int((horizon / len(bids)) ** (1 / (dim + 2))))
        self.races: defaultdict[tuple[int, ...], Race] = defaultdict(lambda: Race(bids))

    def cell(self, context: np.ndarray) -> tuple[int, ...]:
        return tuple(min(int(x * self.bins), self.bins - 1) for x in context)

    def choose(self, context: np.ndarray) -> int:
        return self.races[self.cell(context)].visit()

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.races[self.cell(context)].report(winner, click)
