"""Pay-as-bid tendering with a vendor scorecard: points for price, relative to a reference price,
plus points for recent performance on spot checks that go to the vendors in turn. Spot checks
ignore the quotes and are the only jobs scored, so a lower quote raises that vendor's points and no
one else's. Vendors are paid their quotes, so padding them can pay."""

import logging
from collections import deque
from statistics import fmean
from typing import Any

SLOTS = 1
REVERSE = True
TRUTHFUL = False

logger = logging.getLogger(__name__)

PRICE_POINTS = 60
PERFORMANCE_POINTS = 40
REFERENCE_PRICE = 1.0
CHECK_EVERY = 4


class Vendor:
    def __init__(self, number: int, quote: float) -> None:
        self.number = number
        self.quote = quote
        self.checks: deque[int] = deque(maxlen=10)

    def points(self) -> float:
        performance = fmean(self.checks) if self.checks else 0.5
        return PRICE_POINTS * (1 - self.quote / REFERENCE_PRICE) + PERFORMANCE_POINTS * performance


class Rule:
    def __init__(self, bids: Any, dim: int, horizon: int) -> None:
        self.vendors = [Vendor(i, float(quote)) for i, quote in enumerate(bids)]
        self.check_queue = deque(self.vendors)
        self.orders = 0

    def choose(self, context: Any) -> int:
        if self.orders % CHECK_EVERY == 0:
            return self.check_queue[0].number
        return max(self.vendors, key=Vendor.points).number

    def price(self, context: Any, winner: int) -> float:
        return self.vendors[winner].quote

    def observe(self, context: Any, winner: int, click: int) -> None:
        if self.orders % CHECK_EVERY == 0:
            self.vendors[winner].checks.append(click)
            self.check_queue.rotate(-1)
            logger.debug("spot check of vendor %d: %d", winner, click)
        self.orders += 1
