"""Measure until the click rates are precise enough, then go live for good.

While measuring, the ad with the widest Wilson interval is shown for free. Measuring ends when all
intervals are narrow or a third of the horizon is spent; neither test reads a bid. The live phase is
a second-price auction weighted by the frozen interval centres.
"""

import math
from enum import Enum, auto

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class Phase(Enum):
    MEASURING = auto()
    LIVE = auto()


def wilson(successes: int, trials: int, z: float = 1.28) -> tuple[float, float]:
    """Return the centre and half-width of the Wilson score interval."""
    if trials == 0:
        return 0.5, 0.5
    denominator = trials + z * z
    spread = math.sqrt(successes * (trials - successes) / trials + z * z / 4)
    return (successes + z * z / 2) / denominator, z * spread / denominator


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, precision: float = 0.2) -> None:
        self.bids = bids
        self.precision = precision
        self.budget = horizon // 3
        self.stats = [(0, 0)] * len(bids)
        self.phase = Phase.MEASURING
        self.champion = 0
        self.cpc = 0.0

    def go_live(self, rates: tuple[float, ...]) -> None:
        values = [bid * rate for bid, rate in zip(self.bids, rates, strict=True)]
        self.champion = values.index(max(values))
        values.pop(self.champion)
        self.cpc = float(min(max(values) / rates[self.champion], self.bids[self.champion]))
        self.phase = Phase.LIVE

    def choose(self, context: np.ndarray) -> int:
        if self.phase is Phase.MEASURING:
            centres, widths = zip(*(wilson(*s) for s in self.stats), strict=True)
            if self.budget > 0 and max(widths) > self.precision:
                return widths.index(max(widths))
            self.go_live(centres)
        return self.champion

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.cpc

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.phase is Phase.MEASURING:
            successes, trials = self.stats[winner]
            self.stats[winner] = (successes + click, trials + 1)
            self.budget -= 1
