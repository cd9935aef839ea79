"""Generalised second price with squashed quality scores.

Every fifth page is a free calibration page that rotates the ads through the positions. Quality is
clicks over expected clicks on those pages alone. Other pages rank by bid * quality ** squash, so a
higher bid never gives a lower position. GSP prices are not truthful.
"""

import numpy as np

SLOTS = 3
REVERSE = False
TRUTHFUL = False

CALIBRATION_PERIOD = 5


class Rule:
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        slot_weights: np.ndarray,
        squash: float = 0.7,
    ) -> None:
        self.bids = bids
        self.slot_weights = slot_weights
        self.squash = squash
        self.clicks = np.full(len(bids), 0.5)
        self.exposure = np.ones(len(bids))
        self.page = -1
        self.ranking: list[int] = []

    def is_calibration_page(self) -> bool:
        return self.page % CALIBRATION_PERIOD == 0

    def quality(self) -> np.ndarray:
        return (self.clicks / self.exposure) ** self.squash

    def choose(self, context: np.ndarray) -> list[int]:
        self.page += 1
        if self.is_calibration_page():
            order = np.roll(np.arange(len(self.bids)), -(self.page // CALIBRATION_PERIOD))
        else:
            order = np.argsort(-self.bids * self.quality(), kind="stable")
        self.ranking = order.tolist()
        return self.ranking[:SLOTS]

    def price(self, context: np.ndarray, winner: int) -> float:
        below = self.ranking.index(winner) + 1
        if self.is_calibration_page() or below == len(self.ranking):
            return 0.0
        quality = self.quality()
        rival = self.ranking[below]
        return float(min(self.bids[winner], self.bids[rival] * quality[rival] / quality[winner]))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.is_calibration_page():
            self.clicks[winner] += click
            self.exposure[winner] += self.slot_weights[self.ranking.index(winner)]
