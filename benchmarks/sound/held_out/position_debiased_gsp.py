"""Generalised second price with clicks-over-expected-clicks quality scores.

Every fourth page is a free cyclic slate, and only those pages update quality.
Other pages sort by bid * quality, so a higher bid never gets a worse slot.
Each ad pays enough to hold its place, which is not truthful: a lower slot can
be the better deal.
"""

import numpy as np

SLOTS = 3
REVERSE = False
TRUTHFUL = False


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, slot_weights: np.ndarray) -> None:
        self.bids = bids
        self.slot_weights = slot_weights
        self.clicks = np.full(len(bids), 0.5)
        self.expected = np.ones(len(bids))
        self.page = -1
        self.ranking: list[int] = []

    def is_calibration_page(self) -> bool:
        return self.page % 4 == 0

    def choose(self, context: np.ndarray) -> list[int]:
        self.page += 1
        n = len(self.bids)
        if self.is_calibration_page():
            self.ranking = [(self.page // 4 + k) % n for k in range(n)]
        else:
            ad_rank = self.bids * (self.clicks / self.expected)
            self.ranking = sorted(range(n), key=lambda ad: -ad_rank[ad])
        return self.ranking[:SLOTS]

    def price(self, context: np.ndarray, winner: int) -> float:
        below = self.ranking[self.ranking.index(winner) + 1 :]
        if self.is_calibration_page() or not below:
            return 0.0
        quality = self.clicks / self.expected
        return float(self.bids[below[0]] * quality[below[0]] / quality[winner])

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.is_calibration_page():
            self.clicks[winner] += click
            self.expected[winner] += self.slot_weights[self.ranking.index(winner)]
