"""Pay-as-bid tender with a vendor scorecard.

Vendors are audited in turn on every fourth order, and their rating is the success rate over a
sliding window of audits. Other orders go to the best weighted sum of rating and price points.
Audits do not depend on quotes, and a lower quote earns more price points without changing those
of anyone else. Vendors are paid their quote, so they gain by marking it up.
"""

from collections import deque
from typing import Final

import numpy as np

SLOTS = 1
REVERSE = True
TRUTHFUL = False

AUDIT_PERIOD: Final = 4
WINDOW: Final = 6


class Vendor:
    def __init__(self, quote: float) -> None:
        self.quote = quote
        self.audits: deque[int] = deque(maxlen=WINDOW)

    def points(self, quality_share: float) -> float:
        rating = sum(self.audits) / len(self.audits) if self.audits else 0.5
        return 100 * (quality_share * rating + (1 - quality_share) * (1 - self.quote))


class Rule:
    def __init__(
        self, bids: np.ndarray, dim: int, horizon: int, quality_share: float = 0.4
    ) -> None:
        self.vendors = [Vendor(float(quote)) for quote in bids]
        self.quality_share = quality_share
        self.orders = 0

    def choose(self, context: np.ndarray) -> int:
        if self.orders % AUDIT_PERIOD == 0:
            return self.orders // AUDIT_PERIOD % len(self.vendors)
        _, _, index = min(
            (-vendor.points(self.quality_share), vendor.quote, i)
            for i, vendor in enumerate(self.vendors)
        )
        return index

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.vendors[winner].quote

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.orders % AUDIT_PERIOD == 0:
            self.vendors[winner].audits.append(click)
        self.orders += 1
