"""Bids buy a priority tier, and all traffic goes to the highest occupied tier, where a greedy
learner with optimistic starting values picks by clicks alone. An ad below the top tier gets
nothing, within a shared top tier its bid is irrelevant, and alone in the top tier it gets every
impression, so its clicks never fall as its bid rises."""

import bisect
import heapq
from typing import Any

SLOTS = 1
REVERSE = False
TRUTHFUL = None

TIER_EDGES = (0.25, 0.5, 0.75)


class Rule:
    def __init__(self, bids: Any, dim: int, horizon: int, optimism: int = 2) -> None:
        tiers = [bisect.bisect_right(TIER_EDGES, bid) for bid in bids]
        top = max(tiers)
        # Entries are (-estimate, views, ad, clicks); the best ad sits at the root.
        self.heap = [(-1.0, optimism, ad, optimism) for ad, tier in enumerate(tiers) if tier == top]
        heapq.heapify(self.heap)

    def choose(self, context: Any) -> int:
        return self.heap[0][2]

    def observe(self, context: Any, winner: int, click: int) -> None:
        _, views, ad, clicks = self.heap[0]
        views, clicks = views + 1, clicks + click
        heapq.heapreplace(self.heap, (-clicks / views, views, ad, clicks))
