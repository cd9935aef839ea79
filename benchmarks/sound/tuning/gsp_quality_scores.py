"""Generalised second price with quality scores from shuffled pages.

A random fraction of pages is shuffled and unbilled; quality scores are clicks over expected
clicks on those pages. Other pages rank the ads that meet the minimum bid by bid times quality.
Quality does not depend on bids, so bidding more never moves an ad down. Each ad pays just enough
to keep its place, which is not truthful: a lower, cheaper slot can be the better deal.
"""

from collections.abc import Sequence

import numpy as np

SLOTS = 3
REVERSE = False
TRUTHFUL = False

MIN_BID = 0.05
SHUFFLE_RATE = 0.2


class Rule:
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        rng: np.random.Generator | None = None,
        slot_weights: Sequence[float] | np.ndarray = (1.0, 0.7, 0.5),
    ) -> None:
        self.ads = [{"bid": float(b), "clicks": 0.5, "expected": 1.0} for b in bids]
        self.rng = rng or np.random.default_rng()
        self.slot_weights = list(slot_weights)
        self.shuffled = False
        self.ranking: list[int] = []

    def quality(self, i: int) -> float:
        return self.ads[i]["clicks"] / self.ads[i]["expected"]

    def ad_rank(self, i: int) -> float:
        return self.ads[i]["bid"] * self.quality(i)

    def choose(self, context: np.ndarray) -> list[int]:
        self.shuffled = self.rng.random() < SHUFFLE_RATE
        if self.shuffled:
            self.ranking = list(range(len(self.ads)))
            self.rng.shuffle(self.ranking)
        else:
            eligible = [i for i, ad in enumerate(self.ads) if ad["bid"] >= MIN_BID]
            self.ranking = sorted(eligible, key=self.ad_rank, reverse=True)
        return self.ranking[: len(self.slot_weights)]

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.shuffled:
            return 0.0
        below = self.ranking[self.ranking.index(winner) + 1 :]
        if not below:
            return MIN_BID
        return max(MIN_BID, self.ad_rank(below[0]) / self.quality(winner))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.shuffled:
            ad = self.ads[winner]
            ad["clicks"] += click
            ad["expected"] += self.slot_weights[self.ranking.index(winner)]
