"""Bids buy a place on the page, and relevance decides the order.

Pages 1, 3, 6, 10, ... are free calibration pages that train a least-mean-squares click model.
On other pages the K best values of bid times relevance qualify, and are laid out by relevance
alone. Once an ad qualifies, its bid affects neither its companions nor its slot, so it faces a
single threshold: the first excluded score over its own relevance. That is its price.
"""

import numpy as np

SLOTS = 2
REVERSE = False
TRUTHFUL = True


class Rule:
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        slot_weights: np.ndarray | None = None,
        step: float = 0.3,
    ) -> None:
        self.bids = bids
        self.places = min(len(bids), SLOTS if slot_weights is None else len(slot_weights))
        self.step = step
        self.coef = np.zeros((len(bids), dim))
        self.intercept = np.full(len(bids), 0.5)
        self.calibrations = 0
        self.countdown = 0
        self.calibrating = False
        self.prices: dict[int, float] = {}

    def choose(self, context: np.ndarray) -> list[int]:
        n = len(self.bids)
        self.calibrating = self.countdown == 0
        if self.calibrating:
            page = np.roll(np.arange(n), -self.calibrations)[: self.places].tolist()
            self.calibrations += 1
            self.countdown = self.calibrations
            self.prices = dict.fromkeys(page, 0.0)
            return list(page)

        self.countdown -= 1
        relevance = (self.coef @ context + self.intercept).clip(0.05, 1.0)
        score = self.bids * relevance
        order = sorted(range(n), key=lambda i: (-score[i], i))
        qualified, excluded = order[: self.places], order[self.places :]
        cutoff = score[excluded[0]] if excluded else 0.0
        self.prices = {i: float(min(cutoff / relevance[i], self.bids[i])) for i in qualified}
        return sorted(qualified, key=lambda i: (-relevance[i], i))

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.prices[winner]

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.calibrating:
            error = click - (self.coef[winner] @ context + self.intercept[winner])
            delta = self.step * error / (1.0 + context @ context)
            self.coef[winner] += delta * context
            self.intercept[winner] += delta
