"""Probabilistic throttling with a click cap. Each request is offered to one advertiser at
random, who enters with a probability equal to its bid, and an advertiser is paused for good once
it reaches a cap that grows with its bid. The offers and the throttle draws are the same for all
bids, so a higher bid enters a superset of the requests until it meets a cap that is no lower."""

from array import array
from typing import Any

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = None


class Rule:
    def __init__(self, bids: Any, dim: int, horizon: int, rng: Any = None) -> None:
        self.rng = np.random.default_rng(rng)
        self.pass_rate = array("d", bids)
        per_advertiser = horizon / len(bids)
        self.clicks_left = array("l", (1 + int(0.4 * b * per_advertiser) for b in bids))

    def choose(self, context: Any) -> int | None:
        advertiser = int(self.rng.integers(len(self.pass_rate)))
        throttled = self.rng.random() >= self.pass_rate[advertiser]
        if throttled or self.clicks_left[advertiser] <= 0:
            return None
        return advertiser

    def observe(self, context: Any, winner: int, click: int) -> None:
        self.clicks_left[winner] -= int(click)
