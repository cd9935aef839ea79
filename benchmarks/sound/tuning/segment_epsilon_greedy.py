"""Epsilon-greedy over traffic segments, with an exploration rate that decays per segment.

A segment is the set of context entries above one half. Exploration shows a uniformly random ad
for free and is the only source of click statistics. The coin depends on the seed and on segment
traffic alone, so the remaining rounds are second-price auctions with bid-independent weights.
"""

from collections import Counter

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True

Segment = tuple[bool, ...]


def segment_of(context: np.ndarray) -> Segment:
    return tuple(bool(value > 0.5) for value in context)


class Rule:
    def __init__(
        self, bids: np.ndarray, dim: int, horizon: int, rng: np.random.Generator | None = None
    ) -> None:
        self.bids = dict(enumerate(bids.tolist()))
        self.rng = rng or np.random.default_rng()
        self.traffic: Counter[Segment] = Counter()
        self.views: Counter[tuple[Segment, int]] = Counter()
        self.clicks: Counter[tuple[Segment, int]] = Counter()
        self.exploring = False

    def ctr(self, segment: Segment, ad: int) -> float:
        return (self.clicks[segment, ad] + 1) / (self.views[segment, ad] + 2)

    def choose(self, context: np.ndarray) -> int:
        segment = segment_of(context)
        self.traffic[segment] += 1
        epsilon = 0.7 * self.traffic[segment] ** (-1 / 3)
        self.exploring = self.rng.random() < epsilon
        if self.exploring:
            return int(self.rng.integers(len(self.bids)))
        return max(self.bids, key=lambda ad: self.bids[ad] * self.ctr(segment, ad))

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.exploring:
            return 0.0
        segment = segment_of(context)
        rivals = (bid * self.ctr(segment, ad) for ad, bid in self.bids.items() if ad != winner)
        return float(max(rivals) / self.ctr(segment, winner))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.exploring:
            key = (segment_of(context), winner)
            self.views[key] += 1
            self.clicks[key] += click
