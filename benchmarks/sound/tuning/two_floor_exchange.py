"""An exchange-style auction with a hard floor and a soft floor.

Click rates are moving averages over house rounds, which a credit counter spaces out evenly and
which rotate through the buyers. The highest effective CPM above the hard floor wins, which is
monotone. Above the soft floor the price is a second price, below it the buyer pays its own bid,
so dropping under the soft floor can be profitable.
"""

import itertools
from dataclasses import dataclass

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = False


@dataclass(frozen=True)
class Config:
    hard_floor_cpm: float = 30.0
    soft_floor_cpm: float = 250.0
    house_share: float = 0.3
    smoothing: float = 0.2


class Rule:
    def __init__(
        self, bids: np.ndarray, dim: int, horizon: int, config: Config | None = None
    ) -> None:
        self.cfg = config or Config()
        self.cpc_bids = bids
        self.ctr = np.full_like(bids, 0.5, dtype=float)
        self.rotation = itertools.cycle(range(len(bids)))
        self.credit = 1.0
        self.house = False

    @property
    def ecpm(self) -> np.ndarray:
        per_mille: np.ndarray = 1000 * self.ctr * self.cpc_bids
        return per_mille

    def choose(self, context: np.ndarray) -> int | None:
        self.credit += self.cfg.house_share
        self.house = self.credit >= 1
        if self.house:
            self.credit -= 1
            return next(self.rotation)
        top = int(self.ecpm.argmax())
        return None if self.ecpm[top] < self.cfg.hard_floor_cpm else top

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.house:
            return 0.0
        second, first = np.sort(self.ecpm)[-2:]
        clearing = (
            first if first < self.cfg.soft_floor_cpm else max(second, self.cfg.soft_floor_cpm)
        )
        return float(clearing / (1000 * self.ctr[winner]))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.house:
            self.ctr[winner] += self.cfg.smoothing * (click - self.ctr[winner])
