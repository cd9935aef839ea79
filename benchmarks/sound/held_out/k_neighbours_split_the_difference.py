"""Nearest-neighbour click rates; the winner pays halfway between first and second price.

The first third of the rounds builds a labelled set by showing the ads in turn.
After that the set is fixed, so the estimates do not move with the bids and the
highest estimate * bid is a monotone choice. The price depends on the winner's own
bid, so shading the bid pays.
"""

import heapq
import math

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = False


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, k: int = 5) -> None:
        self.bids = list(map(float, bids))
        self.k = k
        self.examples: list[list[tuple[list[float], int]]] = [[] for _ in bids]
        self.wanted = max(len(bids), horizon // 3)
        self.collected = 0

    def estimate(self, ad: int, context: np.ndarray) -> float:
        point = context.tolist()
        nearest = heapq.nsmallest(self.k, self.examples[ad], key=lambda e: math.dist(e[0], point))
        clicks = sum(label for _, label in nearest)
        return (clicks + 1) / (len(nearest) + 2)

    def choose(self, context: np.ndarray) -> int:
        if self.collected < self.wanted:
            return self.collected % len(self.bids)
        best_ad, best_value = 0, -1.0
        for ad, bid in enumerate(self.bids):
            value = bid * self.estimate(ad, context)
            if value > best_value:
                best_ad, best_value = ad, value
        return best_ad

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.collected < self.wanted:
            return 0.0
        others = [b * self.estimate(ad, context) for ad, b in enumerate(self.bids) if ad != winner]
        second_price = max(others) / self.estimate(winner, context)
        return (self.bids[winner] + second_price) / 2

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.collected < self.wanted:
            self.examples[winner].append((context.tolist(), click))
            self.collected += 1
