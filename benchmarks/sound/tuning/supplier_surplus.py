"""Buy clicks from the supplier with the largest expected surplus.

The buyer's value of a click depends on the context. Suppliers first get a fixed number of trial
rounds, paid at the highest admissible cost. After that the job goes to the largest positive
(value - cost) * success rate, and the payment is the highest cost at which it would still have
gone there. Success rates come from the trials alone, which no reported cost affects.
"""

from dataclasses import dataclass

import numpy as np

SLOTS = 1
REVERSE = True
TRUTHFUL = True

MAX_COST = 1.0


@dataclass
class Supplier:
    index: int
    cost: float
    trials: int = 0
    successes: int = 0

    @property
    def rate(self) -> float:
        return (self.successes + 0.5) / (self.trials + 1)

    def surplus(self, value: float) -> float:
        return (value - self.cost) * self.rate


def click_value(context: np.ndarray) -> float:
    return 0.6 + 0.8 * float(context.mean())


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.suppliers = [Supplier(i, float(cost)) for i, cost in enumerate(bids)]
        self.quota = max(1, horizon // (5 * len(bids)))

    def choose(self, context: np.ndarray) -> int | None:
        for supplier in self.suppliers:
            if supplier.trials < self.quota:
                return supplier.index
        value = click_value(context)
        best = max(self.suppliers, key=lambda s: s.surplus(value))
        return best.index if best.surplus(value) > 0 else None

    def price(self, context: np.ndarray, winner: int) -> float:
        hired = self.suppliers[winner]
        if hired.trials < self.quota:
            return MAX_COST
        value = click_value(context)
        outside = max(0.0, *(s.surplus(value) for s in self.suppliers if s is not hired))
        return min(MAX_COST, value - outside / hired.rate)

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        hired = self.suppliers[winner]
        if hired.trials < self.quota:
            hired.trials += 1
            hired.successes += click
