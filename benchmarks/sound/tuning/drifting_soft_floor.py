"""Soft-floor auction for drifting click rates.

Every third impression refreshes the exponential moving average of the ad that has waited
longest. The rest go to the highest bid times average among bids at or above the hard floor.
Refreshes ignore the bids, so the allocation is monotone. A winner above the soft floor pays the
larger of that floor and the second price, and one below it pays its own bid, so bidding under
the soft floor can be profitable.
"""

from collections import deque

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = False

HARD_FLOOR = 0.1
SOFT_FLOOR = 0.5


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, decay: float = 0.8) -> None:
        self.bids = bids
        self.decay = decay
        self.ema = np.full(len(bids), 0.5)
        self.waiting = deque(range(len(bids)))
        self.tick = 0

    def _refreshing(self) -> bool:
        return self.tick % 3 == 1

    def _ecpm(self) -> np.ndarray:
        return np.where(self.bids >= HARD_FLOOR, 1000 * self.ema * self.bids, -np.inf)

    def choose(self, context: np.ndarray) -> int | None:
        self.tick += 1
        if self._refreshing():
            return self.waiting[0]
        ecpm = self._ecpm()
        if not np.isfinite(ecpm).any():
            return None
        return int(ecpm.argmax())

    def price(self, context: np.ndarray, winner: int) -> float:
        if self._refreshing():
            return 0.0
        second_price = np.sort(self._ecpm())[-2] / (1000 * self.ema[winner])
        return float(min(self.bids[winner], max(SOFT_FLOOR, second_price)))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self._refreshing():
            self.ema[winner] = self.decay * self.ema[winner] + (1 - self.decay) * click
            self.waiting.rotate(-1)
