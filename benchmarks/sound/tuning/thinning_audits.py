"""Procurement by lowest reliability-adjusted cost, with audits that thin out.

A click is a job delivered. Audit jobs are handed out in rotation at the list price, with a growing
gap between sweeps, and only they update a supplier's record. Any other job goes to the lowest cost
divided by reliability, so undercutting never loses a job. The supplier is paid the highest cost at
which it would still have won, capped by the list price.
"""

from collections import deque

import numpy as np

SLOTS = 1
REVERSE = True
TRUTHFUL = True

LIST_PRICE = 1.0


class Supplier:
    def __init__(self, cost: float) -> None:
        self.cost = cost
        self.delivered = 0
        self.failed = 0

    def reliability(self) -> float:
        return (self.delivered + 0.5) / (self.delivered + self.failed + 1.0)

    def adjusted_cost(self) -> float:
        return self.cost / self.reliability()


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.suppliers = [Supplier(float(cost)) for cost in bids]
        self.audit_queue: deque[int] = deque()
        self.gap = 1
        self.jobs_until_audit = 0
        self.auditing = False

    def choose(self, context: np.ndarray) -> int:
        if self.jobs_until_audit == 0:
            self.audit_queue.extend(range(len(self.suppliers)))
            self.gap *= 2
            self.jobs_until_audit = self.gap
        self.auditing = bool(self.audit_queue)
        if self.auditing:
            return self.audit_queue.popleft()
        self.jobs_until_audit -= 1
        costs = [supplier.adjusted_cost() for supplier in self.suppliers]
        return costs.index(min(costs))

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.auditing:
            return LIST_PRICE
        chosen = self.suppliers[winner]
        next_best = min(s.adjusted_cost() for i, s in enumerate(self.suppliers) if i != winner)
        return max(chosen.cost, min(LIST_PRICE, next_best * chosen.reliability()))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if not self.auditing:
            return
        if click:
            self.suppliers[winner].delivered += 1
        else:
            self.suppliers[winner].failed += 1
