"""Trial period, then a quality-weighted second-price auction with a reserve.

Every ad gets the same number of free trial impressions, in rotation. Its smoothed click rate is
then frozen. The trial ignores the bids, and afterwards a higher bid can only turn a loss into a
win. The winner pays the least bid that would still have won.
"""

import math
from dataclasses import dataclass

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


@dataclass
class Ad:
    index: int
    bid: float
    impressions: int = 0
    clicks: int = 0

    @property
    def ctr(self) -> float:
        return (self.clicks + 1) / (self.impressions + 2)

    @property
    def ecpm(self) -> float:
        return 1000.0 * self.bid * self.ctr


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, reserve: float = 0.05) -> None:
        self.ads = [Ad(i, float(bid)) for i, bid in enumerate(bids)]
        self.reserve = reserve
        per_ad = math.ceil(0.5 * (horizon / len(self.ads)) ** (2 / 3))
        self.trial_length = per_ad * len(self.ads)
        self.served = 0

    @property
    def in_trial(self) -> bool:
        return self.served < self.trial_length

    def eligible(self) -> list[Ad]:
        return [ad for ad in self.ads if ad.bid >= self.reserve]

    def choose(self, context: np.ndarray) -> int | None:
        if self.in_trial:
            return self.served % len(self.ads)
        best = max(self.eligible(), key=lambda ad: ad.ecpm, default=None)
        return None if best is None else best.index

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.in_trial:
            return 0.0
        ad = self.ads[winner]
        to_beat = max((other.ecpm for other in self.eligible() if other is not ad), default=0.0)
        return min(ad.bid, max(self.reserve, to_beat / (1000.0 * ad.ctr)))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.in_trial:
            self.ads[winner].impressions += 1
            self.ads[winner].clicks += click
        self.served += 1
