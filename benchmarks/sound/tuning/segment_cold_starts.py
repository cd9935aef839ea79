"""A grid of audience segments, each with its own cold start.

The first visits to a segment rotate through the ads for free. Later visits are second-price
auctions on the segment's click rate, shrunk towards the ad's rate over all segments. Which visits
are cold depends on the contexts alone, and only cold visits are counted.
"""

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class Counts:
    __slots__ = ("clicks", "views")

    def __init__(self, n: int) -> None:
        self.clicks = np.zeros(n, dtype=int)
        self.views = np.zeros(n, dtype=int)

    def shrunk_towards(self, prior: np.ndarray | float, strength: float) -> np.ndarray:
        return (self.clicks + strength * prior) / (self.views + strength)


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids.copy()
        self.edges = [0.5] if horizon < 500 else [1 / 3, 2 / 3]
        self.quota = max(1, round(horizon ** (1 / 3) / 3))
        self.overall = Counts(len(bids))
        self.segments: dict[tuple[int, ...], Counts] = {}

    def segment(self, context: np.ndarray) -> Counts:
        key = tuple(np.digitize(context[:2], self.edges).tolist())
        if key not in self.segments:
            self.segments[key] = Counts(len(self.bids))
        return self.segments[key]

    def is_cold(self, segment: Counts) -> bool:
        return bool((segment.views < self.quota).any())

    def rates(self, segment: Counts) -> np.ndarray:
        return segment.shrunk_towards(self.overall.shrunk_towards(0.3, 2.0), 4.0)

    def choose(self, context: np.ndarray) -> int:
        segment = self.segment(context)
        if self.is_cold(segment):
            return int(segment.views.argmin())
        return int(np.argmax(self.rates(segment) * self.bids))

    def price(self, context: np.ndarray, winner: int) -> float:
        segment = self.segment(context)
        if self.is_cold(segment):
            return 0.0
        rates = self.rates(segment)
        scores = rates * self.bids
        scores[winner] = -np.inf
        return float(np.minimum(scores.max() / rates[winner], self.bids[winner]))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        segment = self.segment(context)
        if self.is_cold(segment):
            for counts in (segment, self.overall):
                counts.views[winner] += 1
                counts.clicks[winner] += click
