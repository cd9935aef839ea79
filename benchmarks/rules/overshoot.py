"""Prices that exceed the bid, rarely or slightly."""

import math

import numpy as np

from .common import SecondPrice, Vector


class RoundedUp(SecondPrice):
    """Rounds the second price up to a tick of 0.00001, and forgets to cap it at the bid."""

    def charge(self, context: Vector, winner: int) -> float:
        return math.ceil(self.threshold(context, winner) * 1e5) / 1e5


class StaleQuote(SecondPrice):
    """Once a winner has held the slot for 40 sales, bills the runner-up at a cached score."""

    def __init__(self, bids: Vector, dim: int, horizon: int) -> None:
        super().__init__(bids, dim, horizon)
        self.holder = -1
        self.streak = 0
        self.cached = 0.0

    def charge(self, context: Vector, winner: int) -> float:
        self.streak = self.streak + 1 if winner == self.holder else 1
        self.holder = winner
        rates = self.rates(context)
        if self.streak <= 40:
            self.cached = np.delete(self.bids * rates, winner).max()
        return float(self.cached / rates[winner])


class JitteredPrice(SecondPrice):
    """Hides rivals' bids by adding up to 1% to one price in fifty, after capping it at the bid."""

    def __init__(self, bids: Vector, dim: int, horizon: int, rng: np.random.Generator) -> None:
        super().__init__(bids, dim, horizon)
        self.rng = rng

    def charge(self, context: Vector, winner: int) -> float:
        price = min(self.threshold(context, winner), float(self.bids[winner]))
        return price * self.rng.uniform(1, 1.01) if self.rng.random() < 0.02 else price
