"""Sponsored search with several slots, over click rates that are learned apart from the bids.

expost audit examples/slots.py:GSP --slots 2
expost audit examples/slots.py:VCG --slot-weights 1,0.6,0.3
expost audit examples/slots.py:Ranking --slots 2 --resample 0.1
"""

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]


class Ranking:
    """Every fifth page shows one ad in turn, for free, to learn. The others rank by bid × rate."""

    def __init__(self, bids: Vector, dim: int, horizon: int, slot_weights: Vector) -> None:
        self.bids, self.weights = bids, slot_weights
        self.shown, self.clicked = np.full(len(bids), 2.0), np.ones(len(bids))
        self.round = -1

    def learning(self) -> bool:
        return self.round % 5 == 4

    def choose(self, context: Vector) -> list[int]:
        self.round += 1
        if self.learning():
            return [self.round // 5 % len(self.bids)]
        self.rates = self.clicked / self.shown
        self.order = np.argsort(-self.bids * self.rates, kind="stable").tolist()
        return self.order[: len(self.weights)]

    def scores_below(self, winner: int) -> list[float]:
        """Bid × rate of the ads ranked after this one, and zeros where there are none."""
        below = self.order[self.order.index(winner) + 1 :]
        return [self.bids[ad] * self.rates[ad] for ad in below] + [0.0] * len(self.weights)

    def observe(self, context: Vector, winner: int, click: int) -> None:
        if self.learning():
            self.shown[winner] += 1
            self.clicked[winner] += click


class GSP(Ranking):
    """A click costs the least bid that keeps the slot. A lower slot can be the better buy."""

    def price(self, context: Vector, winner: int) -> float:
        return 0.0 if self.learning() else self.scores_below(winner)[0] / self.rates[winner]


class VCG(Ranking):
    """A click costs the harm done to the ads below, in expectation over clicks and not ex post."""

    def price(self, context: Vector, winner: int) -> float:
        if self.learning():
            return 0.0
        weights = self.weights[self.order.index(winner) :]
        steps = weights - np.append(weights[1:], 0)
        harm = steps @ self.scores_below(winner)[: len(steps)]
        return float(harm / (weights[0] * self.rates[winner]))
