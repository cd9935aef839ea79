"""Fill several slots greedily while keeping competing brands off the same page.

Advertisers fall into fixed categories and a page carries at most one of each. Ads are ranked by
bid times the Wilson upper bound of their click rate, measured on calibration pages that ignore
bids. Moving up the ranking can only remove ads from ahead of an advertiser, so it is neither
blocked more often nor placed lower.
"""

from math import isqrt, sqrt

import numpy as np

SLOTS = 3
REVERSE = False
TRUTHFUL = None


def wilson_upper(successes: int, trials: int, z: float = 1.0) -> float:
    if trials == 0:
        return 1.0
    p = successes / trials
    spread = z * sqrt(p * (1 - p) / trials + z * z / (4 * trials * trials))
    return (p + z * z / (2 * trials) + spread) / (1 + z * z / trials)


class Rule:
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        slot_weights: np.ndarray | None = None,
        categories: int = 4,
    ) -> None:
        self.bids = bids
        self.capacity = len(slot_weights) if slot_weights is not None else SLOTS
        self.category = [ad % categories for ad in range(len(bids))]
        self.successes = [0 for _ in bids]
        self.trials = [0 for _ in bids]
        self.pages = 0
        self.calibrating = False

    def _index(self, ad: int) -> float:
        return float(self.bids[ad] * wilson_upper(self.successes[ad], self.trials[ad]))

    def choose(self, context: np.ndarray) -> list[int]:
        self.pages += 1
        self.calibrating = isqrt(self.pages) ** 2 == self.pages
        ads = range(len(self.bids))
        if self.calibrating:
            queue = sorted(ads, key=self.trials.__getitem__)
        else:
            queue = sorted(ads, key=self._index, reverse=True)
        page: list[int] = []
        taken = set()
        for ad in queue:
            if self.category[ad] in taken:
                continue
            page.append(ad)
            taken.add(self.category[ad])
            if len(page) == self.capacity:
                break
        return page

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.calibrating:
            self.trials[winner] += 1
            self.successes[winner] += click
