"""Squashed second-price auction with nearest-neighbour click estimates.

Every fourth request is a free probe, given to the advertisers in turn. An advertiser's click
rate is the smoothed mean over its k probes closest to the current context. Advertisers at or
above the reserve are ranked by bid * rate ** squash. Probes do not depend on the bids, so the
weights are fixed for each round, and the winner pays its critical bid.
"""

import heapq
import math

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class Rule:
    PROBE_EVERY = 4

    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        k: int = 5,
        squash: float = 0.7,
        reserve: float = 0.1,
    ) -> None:
        self.bids: list[float] = bids.tolist()
        self.k = k
        self.squash = squash
        self.reserve = reserve
        self.probes: list[list[tuple[list[float], int]]] = [[] for _ in self.bids]
        self.requests = 0
        self.probing = False

    def weight(self, agent: int, context: np.ndarray) -> float:
        point = context.tolist()
        nearest = heapq.nsmallest(self.k, self.probes[agent], key=lambda p: math.dist(p[0], point))
        rate = (1 + sum(click for _, click in nearest)) / (2 + len(nearest))
        return math.pow(rate, self.squash)

    def scores(self, context: np.ndarray) -> dict[int, float]:
        return {
            agent: bid * self.weight(agent, context)
            for agent, bid in enumerate(self.bids)
            if bid >= self.reserve
        }

    def choose(self, context: np.ndarray) -> int | None:
        block, offset = divmod(self.requests, self.PROBE_EVERY)
        self.requests += 1
        self.probing = offset == 0
        if self.probing:
            return block % len(self.bids)
        scores = self.scores(context)
        return max(scores, key=scores.__getitem__, default=None)

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.probing:
            return 0.0
        scores = self.scores(context)
        del scores[winner]
        return max(self.reserve, max(scores.values(), default=0.0) / self.weight(winner, context))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.probing:
            self.probes[winner].append((context.tolist(), click))
