"""Buy clicks from the publisher that offers the most expected surplus.

A click is worth `worth` to the buyer. Every publisher first gets the same number of trial
rounds, paid at the cost ceiling. Afterwards the buyer maximises rate * (worth - cost) with the
trial rates, or buys nothing when no surplus is positive. Trials ignore the bids, a lower cost
only raises a publisher's surplus, and the payment is the highest cost that would still win.
"""

from dataclasses import dataclass

import numpy as np

SLOTS = 1
REVERSE = True
TRUTHFUL = True

COST_CEILING = 1.0


@dataclass
class Publisher:
    index: int
    cost: float
    trials: int = 0
    successes: int = 0

    @property
    def rate(self) -> float:
        return (self.successes + 0.5) / (self.trials + 1)

    def surplus(self, worth: float) -> float:
        return self.rate * (worth - self.cost)


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, worth: float = 0.9) -> None:
        self.publishers = [Publisher(i, float(cost)) for i, cost in enumerate(bids)]
        self.worth = worth
        self.trials_each = max(1, round(horizon**0.5 / len(bids)))

    def choose(self, context: np.ndarray) -> int | None:
        for publisher in self.publishers:
            if publisher.trials < self.trials_each:
                return publisher.index
        best = max(self.publishers, key=lambda p: p.surplus(self.worth))
        return best.index if best.surplus(self.worth) > 0 else None

    def price(self, context: np.ndarray, winner: int) -> float:
        chosen = self.publishers[winner]
        if chosen.trials < self.trials_each:
            return COST_CEILING
        outside = max(p.surplus(self.worth) for p in self.publishers if p is not chosen)
        return max(chosen.cost, self.worth - max(outside, 0.0) / chosen.rate)

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        chosen = self.publishers[winner]
        if chosen.trials < self.trials_each:
            chosen.trials += 1
            chosen.successes += click
