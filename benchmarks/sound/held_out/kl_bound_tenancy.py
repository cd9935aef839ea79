"""Each ad rents every n-th round for as long as its KL upper bound covers the rent.

An ad is evicted for good once bid * upper bound falls below the rent, and its rounds
then stay empty. Until then its data do not depend on any bid, so a higher bid only
postpones eviction. The price is rent over the smallest bound so far, which is the
lowest bid that would still be a tenant.
"""

import math

import numpy as np
from scipy.special import rel_entr  # type: ignore[import-untyped, unused-ignore]

SLOTS = 1
REVERSE = False
TRUTHFUL = True


def kl_upper(mean: float, level: float) -> float:
    """Largest q with kl(mean, q) <= level, by bisection."""
    lo, hi = mean, 1.0
    for _ in range(16):
        mid = (lo + hi) / 2
        if rel_entr(mean, mid) + rel_entr(1 - mean, 1 - mid) > level:
            hi = mid
        else:
            lo = mid
    return hi


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, rent: float = 0.2) -> None:
        self.bids = bids
        self.rent = rent
        self.t = -1
        self.pulls = [0] * len(bids)
        self.reward = [0] * len(bids)
        self.threshold = [rent] * len(bids)

    def choose(self, context: np.ndarray) -> int | None:
        self.t += 1
        tenant = self.t % len(self.bids)
        return tenant if self.bids[tenant] >= self.threshold[tenant] else None

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.threshold[winner]

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        self.pulls[winner] += 1
        self.reward[winner] += click
        m = self.pulls[winner]
        bound = kl_upper(self.reward[winner] / m, math.log(1 + m) / m)
        self.threshold[winner] = max(self.threshold[winner], self.rent / bound)
