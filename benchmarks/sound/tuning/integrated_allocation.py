"""A four-slot auction with a reserve, priced by integrating the allocation curve.

Quality is a lower posterior quantile of the click rate, learned on a fixed list of pages that
rotate the ads for free. Elsewhere ads above the reserve are sorted by bid times quality. An ad's
slot weight is then an increasing step function of its bid, and Myerson's identity gives the price.
"""

from itertools import pairwise

import numpy as np
from scipy.special import betaincinv  # type: ignore[import-untyped]

SLOTS = 4
REVERSE = False
TRUTHFUL = False  # an audit breaks it where a click depends on the slot


class Rule:
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        slot_weights: np.ndarray | None = None,
        reserve: float = 0.08,
    ) -> None:
        self.bids = bids
        self.weights = 1 / np.arange(1, SLOTS + 1) if slot_weights is None else slot_weights
        self.reserve = reserve
        pages = np.geomspace(1, horizon, num=max(1, horizon // 4)).astype(int)
        self.learning_pages = {int(page): j for j, page in enumerate(np.unique(pages))}
        self.outcomes = np.ones((2, len(bids)))
        self.quality = np.ones(len(bids))
        self.page = 0

    def choose(self, context: np.ndarray) -> list[int]:
        self.page += 1
        k = len(self.weights)
        if self.page in self.learning_pages:
            shift = k * self.learning_pages[self.page]
            return [int(i) for i in np.roll(np.arange(len(self.bids)), -shift)[:k]]
        misses, hits = self.outcomes
        self.quality = betaincinv(hits, misses, 0.3)
        entrants = np.flatnonzero(self.bids >= self.reserve)
        order = np.lexsort((entrants, -(self.bids * self.quality)[entrants]))
        slate: list[int] = entrants[order][:k].tolist()
        return slate

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.page in self.learning_pages:
            return 0.0
        bid = float(self.bids[winner])
        scores = self.bids * self.quality
        rivals = [j for j in np.flatnonzero(self.bids >= self.reserve) if j != winner]
        slot = sum((scores[j], -j) > (scores[winner], -winner) for j in rivals)
        steps = sorted((scores[j] / self.quality[winner] for j in rivals), reverse=True)
        knots = [bid, *(max(step, self.reserve) for step in steps[slot:]), self.reserve]
        area = sum(
            weight * (upper - lower)
            for weight, (upper, lower) in zip(self.weights[slot:], pairwise(knots), strict=False)
        )
        return float(bid - area / self.weights[slot])

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.page in self.learning_pages:
            self.outcomes[int(click), winner] += 1
