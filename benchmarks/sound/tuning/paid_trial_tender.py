"""Procurement with a paid trial. Suppliers take turns at the ceiling price, then the contract goes
to the lowest cost adjusted for measured success rate, paid the highest ask that would still have
won, up to the ceiling. The trial ignores the asks, so asking less can only win the contract."""

from typing import Any

SLOTS = 1
REVERSE = True
TRUTHFUL = True

CEILING = 1.0


class Rule:
    def __init__(self, bids: Any, dim: int, horizon: int) -> None:
        self.asks = [float(ask) for ask in bids]
        self.trial_jobs = len(self.asks) * max(1, int(horizon**0.5) // 2)
        self.jobs_done = 0
        self.points = [1] * len(self.asks)
        self.contract: tuple[int, float] | None = None

    def award(self) -> tuple[int, float]:
        tenders = [(ask / self.points[s], s) for s, ask in enumerate(self.asks)]
        tenders.sort()
        supplier = tenders[0][1]
        fee = tenders[1][0] * self.points[supplier]
        return supplier, min(CEILING, max(fee, self.asks[supplier]))

    def choose(self, context: Any) -> int:
        if self.jobs_done < self.trial_jobs:
            return self.jobs_done % len(self.asks)
        if self.contract is None:
            self.contract = self.award()
        return self.contract[0]

    def price(self, context: Any, winner: int) -> float:
        return CEILING if self.contract is None else self.contract[1]

    def observe(self, context: Any, winner: int, click: int) -> None:
        if self.contract is None:
            self.points[winner] += click
        self.jobs_done += 1
