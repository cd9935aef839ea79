"""Monotone rules whose prices never exceed the bid, but reward a lie."""

import numpy as np

from .common import SecondPrice, Vector


class PayYourBid(SecondPrice):
    """Charges the bid, so shading it pays."""

    def charge(self, context: Vector, winner: int) -> float:
        return float(self.bids[winner])


class SoftFloor(SecondPrice):
    """Charges a winner under the soft floor of 0.004 its bid, so such a winner gains by shading."""

    def charge(self, context: Vector, winner: int) -> float:
        return min(float(self.bids[winner]), max(self.threshold(context, winner), 0.004))


class VolumeDiscount(SecondPrice):
    """Takes 5% off after 60 paid clicks, so it pays to overbid for rounds just out of reach."""

    def __init__(self, bids: Vector, dim: int, horizon: int) -> None:
        super().__init__(bids, dim, horizon)
        self.paid = np.zeros(self.agents, dtype=int)

    def charge(self, context: Vector, winner: int) -> float:
        price = min(self.threshold(context, winner), float(self.bids[winner]))
        return 0.95 * price if self.paid[winner] >= 60 else price

    def observe(self, context: Vector, winner: int, click: int) -> None:
        super().observe(context, winner, click)
        if not self.exploring:
            self.paid[winner] += click
