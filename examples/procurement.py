"""Crowdsourcing: workers ask a price in cents for each task done well, and a click is such a task.

expost audit examples/procurement.py:Procurement --reverse --bids 1:500
expost audit examples/procurement.py:PaidAsAsked --reverse --bids 1:500
"""

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]


class Procurement:
    """Tries each worker twice at the cap, then hires the least ask for its quality.

    The winner is paid the most that it could have asked.
    """

    def __init__(self, asks: Vector, dim: int, horizon: int, cap: float = 500) -> None:
        self.asks, self.cap = asks, cap
        self.quality, self.round = np.ones(len(asks)), 0

    def trying(self) -> bool:
        return self.round < 2 * len(self.asks)

    def choose(self, context: Vector) -> int:
        if self.trying():
            return self.round % len(self.asks)
        return int((self.asks / self.quality).argmin())

    def price(self, context: Vector, winner: int) -> float:
        if self.trying():
            return self.cap
        rival = np.delete(self.asks / self.quality, winner).min(initial=np.inf)
        return float(min(self.cap, rival * self.quality[winner]))

    def observe(self, context: Vector, winner: int, click: int) -> None:
        if self.trying():
            self.quality[winner] += click
        self.round += 1


class PaidAsAsked(Procurement):
    """Never pays less than the ask, but rewards asking more than the work costs."""

    def price(self, context: Vector, winner: int) -> float:
        return float(self.asks[winner])
