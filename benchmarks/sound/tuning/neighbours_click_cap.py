"""Nearest-neighbour click prediction with a cap on the clicks that one campaign may win.

Every fourth round is a probe, given out in rotation, and only probes are remembered. In other
rounds the best bid times prediction wins, unless that campaign has reached its cap, in which case
the slot stays empty. Because the slot is not passed on, a campaign's auction clicks are the
smaller of the cap and what it would get without caps, and that grows with its bid.
"""

import heapq
import math

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = None

PROBE_EVERY = 4
NEIGHBOURS = 5


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, cap_share: float = 0.3) -> None:
        self.bids = list(bids)
        self.memory: list[list[tuple[list[float], int]]] = [[] for _ in bids]
        self.remaining = [math.ceil(cap_share * horizon)] * len(bids)
        self.clock = -1

    def predict(self, campaign: int, point: list[float]) -> float:
        nearest = heapq.nsmallest(
            NEIGHBOURS, self.memory[campaign], key=lambda row: math.dist(row[0], point)
        )
        return (1 + sum(click for _, click in nearest)) / (2 + len(nearest))

    def choose(self, context: np.ndarray) -> int | None:
        self.clock += 1
        probe, offset = divmod(self.clock, PROBE_EVERY)
        if offset == 0:
            return probe % len(self.bids)
        point = context.tolist()
        leader, top = 0, -math.inf
        for campaign, bid in enumerate(self.bids):
            score = bid * self.predict(campaign, point)
            if score > top:
                leader, top = campaign, score
        return leader if self.remaining[leader] > 0 else None

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.clock % PROBE_EVERY == 0:
            self.memory[winner].append((context.tolist(), click))
        else:
            self.remaining[winner] -= click
