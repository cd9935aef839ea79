"""A pay-as-bid tender scored on price and on recent on-time delivery.

Every third order is a spot check, placed with the carriers in turn, and the last few spot checks
make up a carrier's service level. Other orders go to the best weighted score among quotes within
the ceiling. Service levels ignore the quotes and the price points fall with the quote, so a lower
quote loses no order. Paying the quote is not truthful.
"""

from collections import deque
from dataclasses import dataclass
from statistics import fmean

import numpy as np

SLOTS = 1
REVERSE = True
TRUTHFUL = False


@dataclass(frozen=True)
class TenderPolicy:
    price_points: float = 60.0
    service_points: float = 40.0
    ceiling: float = 0.9
    window: int = 6
    check_every: int = 3


class Rule:
    def __init__(
        self, bids: np.ndarray, dim: int, horizon: int, policy: TenderPolicy | None = None
    ) -> None:
        self.policy = policy or TenderPolicy()
        self.quotes = tuple(map(float, bids))
        self.recent = [deque([1], maxlen=self.policy.window) for _ in self.quotes]
        self.orders = 0
        self.spot_check = False

    def points(self, carrier: int) -> float:
        policy = self.policy
        saving = 1.0 - self.quotes[carrier] / policy.ceiling
        return policy.price_points * saving + policy.service_points * fmean(self.recent[carrier])

    def choose(self, context: np.ndarray) -> int | None:
        checks, offset = divmod(self.orders, self.policy.check_every)
        self.orders += 1
        self.spot_check = offset == 0
        if self.spot_check:
            return checks % len(self.quotes)
        compliant = [c for c, quote in enumerate(self.quotes) if quote <= self.policy.ceiling]
        if not compliant:
            return None
        return max(compliant, key=self.points)

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.quotes[winner]

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.spot_check:
            self.recent[winner].append(click)
