"""Epsilon-greedy ad server with a reserve on expected revenue per impression. A random share of
traffic goes free to a random ad, and only that share updates the statistics. The rest is sold in a
second-price auction on eCPM. Neither the coin flips nor the statistics depend on bids, so each
impression is won exactly when the bid is above a threshold."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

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
        return (self.clicks + 1.0) / (self.impressions + 3.0)

    @property
    def ecpm(self) -> float:
        return self.bid * self.ctr


class Rule:
    def __init__(
        self,
        bids: Any,
        dim: int,
        horizon: int,
        rng: np.random.Generator | None = None,
        epsilon: float = 0.2,
        reserve: float = 0.05,
    ) -> None:
        self.ads = [Ad(i, float(b)) for i, b in enumerate(bids)]
        self.rng = rng if rng is not None else np.random.default_rng()
        self.epsilon = epsilon
        self.reserve = reserve
        self._explore = False

    def choose(self, context: Any) -> int | None:
        self._explore = self.rng.random() < self.epsilon
        if self._explore:
            return int(self.rng.integers(len(self.ads)))
        best = max(self.ads, key=lambda ad: ad.ecpm)
        return best.index if best.ecpm >= self.reserve else None

    def price(self, context: Any, winner: int) -> float:
        if self._explore:
            return 0.0
        ad = self.ads[winner]
        to_beat = max([self.reserve] + [other.ecpm for other in self.ads if other is not ad])
        return min(ad.bid, to_beat / ad.ctr)

    def observe(self, context: Any, winner: int, click: int) -> None:
        if self._explore:
            self.ads[winner].impressions += 1
            self.ads[winner].clicks += click
