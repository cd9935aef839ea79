"""Crowdsourcing with random audits and a second-lowest quality-adjusted cost.

An audit gives the task to a random worker at the maximum wage and updates a sliding window of
that worker's results. Other tasks go to the lowest cost divided by quality, if the cost is within
the wage ceiling. Audits ignore the asks, and the wage is the highest ask that would have won.
"""

from collections import deque
from statistics import fmean

import numpy as np

SLOTS = 1
REVERSE = True
TRUTHFUL = True

AUDIT_WAGE = 1.0
CEILING = 0.9


class Rule:
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        rng: np.random.Generator | None = None,
        audit_rate: float = 0.25,
        window: int = 8,
    ) -> None:
        self.asks: list[float] = bids.tolist()
        self.rng = rng if rng is not None else np.random.default_rng()
        self.audit_rate = audit_rate
        self.results: list[deque[int]] = [deque(maxlen=window) for _ in self.asks]
        self.audited: int | None = None

    def quality(self, worker: int) -> float:
        return fmean([0.5, *self.results[worker]])

    def offers(self) -> list[tuple[float, int]]:
        return sorted(
            (ask / self.quality(worker), worker)
            for worker, ask in enumerate(self.asks)
            if ask <= CEILING
        )

    def choose(self, context: np.ndarray) -> int | None:
        if self.rng.binomial(1, self.audit_rate):
            self.audited = int(self.rng.integers(len(self.asks)))
            return self.audited
        self.audited = None
        offers = self.offers()
        return offers[0][1] if offers else None

    def price(self, context: np.ndarray, winner: int) -> float:
        if winner == self.audited:
            return AUDIT_WAGE
        offers = self.offers()
        if len(offers) == 1:
            return CEILING
        return min(CEILING, offers[1][0] * self.quality(winner))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if winner == self.audited:
            self.results[winner].append(click)
