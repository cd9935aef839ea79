"""First-price auction with a table of click rates for each audience segment.

Contexts are rounded into segments. In each segment, the visits whose number is a perfect square
are test impressions, handed out in turn, and only these fill the table. The rest go to the
highest bid times smoothed click rate. The table is independent of the bids, so the allocation
is monotone. Winners pay their own bid, so shading pays and the rule is not truthful.
"""

from collections import Counter
from math import isqrt

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = False

Segment = tuple[bool, ...]


def segment_of(context: np.ndarray) -> Segment:
    return tuple(bool(x >= 0.5) for x in context[:2])


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = dict(enumerate(map(float, bids)))
        self.visits: Counter[Segment] = Counter()
        self.views: Counter[tuple[Segment, int]] = Counter()
        self.clicks: Counter[tuple[Segment, int]] = Counter()
        self.is_test = False

    def ctr(self, segment: Segment, ad: int) -> float:
        return (self.clicks[segment, ad] + 1) / (self.views[segment, ad] + 2)

    def choose(self, context: np.ndarray) -> int:
        segment = segment_of(context)
        self.visits[segment] += 1
        root = isqrt(self.visits[segment])
        self.is_test = root * root == self.visits[segment]
        if self.is_test:
            return (root + sum(segment)) % len(self.bids)
        return max(self.bids, key=lambda ad: self.bids[ad] * self.ctr(segment, ad))

    def price(self, context: np.ndarray, winner: int) -> float:
        return 0.0 if self.is_test else self.bids[winner]

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.is_test:
            key = (segment_of(context), winner)
            self.views[key] += 1
            self.clicks[key] += click
