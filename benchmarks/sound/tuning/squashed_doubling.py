"""Squashed quality scores on a doubling schedule. Each epoch opens with one free impression per ad
and continues with an auction phase twice as long as the last. Ads are ranked by bid times click
rate to a power below one, and the winner pays the least bid that keeps its rank. The rates come
from the free impressions only, so bids move nothing but the ranking."""

import heapq
from collections import deque
from typing import Any

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class Rule:
    def __init__(self, bids: Any, dim: int, horizon: int, squash: float = 0.6) -> None:
        self.bids = bids.tolist()
        self.squash = squash
        self.hits = [0] * len(self.bids)
        self.epoch = 0
        self.probes: deque[int] = deque()
        self.auctions_left = 0
        self.leader = 0
        self.cpc = 0.0

    def _clear(self) -> None:
        quality = [((h + 0.5) / (self.epoch + 1)) ** self.squash for h in self.hits]
        scores = [b * q for b, q in zip(self.bids, quality, strict=True)]
        top, second = heapq.nlargest(2, range(len(scores)), key=scores.__getitem__)
        self.leader = top
        self.cpc = min(scores[second] / quality[top], self.bids[top])

    def choose(self, context: Any) -> int:
        if not self.probes and self.auctions_left == 0:
            self.epoch += 1
            self.probes.extend(range(len(self.bids)))
            self.auctions_left = 2**self.epoch
        return self.probes[0] if self.probes else self.leader

    def price(self, context: Any, winner: int) -> float:
        return 0.0 if self.probes else self.cpc

    def observe(self, context: Any, winner: int, click: int) -> None:
        if self.probes:
            self.hits[self.probes.popleft()] += click
            if not self.probes:
                self._clear()
        else:
            self.auctions_left -= 1
