"""Sell places on a shortlist, then run UCB1 on clicks among the shortlisted ads.

The highest bidders are admitted and pay the highest rejected bid for each click. The bandit never
sees a bid. An agent gets nothing below the admission threshold, and above it faces the same rivals
in the same order whatever it bids, so its clicks are a step function of its bid.
"""

import heapq
from collections import Counter
from math import log, sqrt

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, places: int = 3) -> None:
        places = min(places, len(bids) - 1)
        *admitted, first_out = heapq.nlargest(places + 1, range(len(bids)), key=lambda i: bids[i])
        self.shortlist = sorted(admitted)
        self.clearing_price = float(bids[first_out])
        self.shown: Counter[int] = Counter()
        self.clicked: Counter[int] = Counter()

    def ucb(self, ad: int) -> float:
        if not self.shown[ad]:
            return float("inf")
        mean = self.clicked[ad] / self.shown[ad]
        return mean + sqrt(2 * log(self.shown.total()) / self.shown[ad])

    def choose(self, context: np.ndarray) -> int:
        return max(self.shortlist, key=self.ucb)

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.clearing_price

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.shown[winner] += 1
        self.clicked[winner] += click
