"""Nearest-neighbour click rates with a squashing exponent.

Every third round probes, free, the ad whose stored examples are farthest from
the current context. Only probes are stored, so quality scores ignore bids.
Other rounds rank by bid * quality ** squash and charge the critical bid.
"""

import heapq
import math

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class Rule:
    def __init__(
        self, bids: np.ndarray, dim: int, horizon: int, k: int = 4, squash: float = 0.6
    ) -> None:
        self.bids = bids.tolist()
        self.k = k
        self.squash = squash
        self.examples: list[list[tuple[list[float], int]]] = [[] for _ in bids]
        self.round = -1

    def gap(self, ad: int, point: list[float]) -> float:
        return min((math.dist(point, x) for x, _ in self.examples[ad]), default=math.inf)

    def quality(self, ad: int, point: list[float]) -> float:
        near = heapq.nsmallest(self.k, self.examples[ad], key=lambda e: math.dist(point, e[0]))
        rate = (sum(y for _, y in near) + 0.5) / (len(near) + 1)
        return math.pow(rate, self.squash)

    def choose(self, context: np.ndarray) -> int:
        self.round += 1
        point = context.tolist()
        ads = range(len(self.bids))
        if self.round % 3 == 0:
            return max(ads, key=lambda a: (self.gap(a, point), -len(self.examples[a])))
        return max(ads, key=lambda a: self.bids[a] * self.quality(a, point))

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.round % 3 == 0:
            return 0.0
        point = context.tolist()
        to_beat = max(b * self.quality(a, point) for a, b in enumerate(self.bids) if a != winner)
        return float(to_beat / self.quality(winner, point))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.round % 3 == 0:
            self.examples[winner].append((context.tolist(), click))
