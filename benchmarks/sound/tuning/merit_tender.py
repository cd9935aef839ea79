"""A pay-as-bid tender scored on price and technical merit.

Each contract period opens with one test order per contractor, and merit is the discounted share
of tests passed. The rest of the period is awarded to the best weighted sum of merit and price
score, the lowest quote divided by one's own. Cutting a quote never lowers its price score or
raises a rival's, and tests are fixed. Contractors are paid their quote, so they gain by padding it.
"""

import numpy as np

SLOTS = 1
REVERSE = True
TRUTHFUL = False


class Rule:
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        price_weight: float = 0.6,
        discount: float = 0.8,
    ) -> None:
        self.quotes = [float(quote) for quote in bids]
        lowest = min(self.quotes)
        self.price_points = [price_weight * (lowest / quote) for quote in self.quotes]
        self.merit_weight = 1 - price_weight
        self.discount = discount
        self.period = max(3 * len(bids), horizon // 5)
        self.passed = [0.0] * len(bids)
        self.tested = 0.0
        self.day = 0
        self.awardee = 0

    def choose(self, context: np.ndarray) -> int:
        return self.day if self.day < len(self.quotes) else self.awardee

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.quotes[winner]

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.day < len(self.quotes):
            self.passed[winner] = self.discount * self.passed[winner] + click
        self.day = (self.day + 1) % self.period
        if self.day == len(self.quotes):
            self.tested = self.discount * self.tested + 1
            totals = [
                points + self.merit_weight * passed / self.tested
                for points, passed in zip(self.price_points, self.passed, strict=True)
            ]
            self.awardee = totals.index(max(totals))
