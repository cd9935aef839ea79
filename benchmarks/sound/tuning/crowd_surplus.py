"""Crowd tasks assigned by the buyer's expected surplus.

A task is worth more the larger its context, and a click means that it was done correctly. A random
set of rounds, fixed in advance, are gold tasks paid at the top rate; they alone estimate skill.
Other tasks go to the largest positive skill * (worth - cost), which falls with the cost. The
payment is the cost at which the worker would tie with the next best option.
"""

import numpy as np

SLOTS = 1
REVERSE = True
TRUTHFUL = True

TOP_RATE = 1.0


def task_worth(context: np.ndarray) -> float:
    return 0.6 + 0.9 * float(context.mean())


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, rng: np.random.Generator) -> None:
        self.costs = bids
        workers = len(bids)
        gold_rounds = np.sort(rng.choice(horizon, size=(horizon + 3) // 4, replace=False))
        self.gold = {int(t): k % workers for k, t in enumerate(gold_rounds)}
        self.outcomes = np.ones((workers, 2))  # pseudo-counts of wrong and right answers
        self.now = -1

    def skill(self) -> np.ndarray:
        return self.outcomes[:, 1] / self.outcomes.sum(axis=1)

    def surplus(self, context: np.ndarray) -> np.ndarray:
        return self.skill() * (task_worth(context) - self.costs)

    def choose(self, context: np.ndarray) -> int | None:
        self.now += 1
        if self.now in self.gold:
            return self.gold[self.now]
        surplus = self.surplus(context)
        if not np.any(surplus > 0):
            return None
        return int(surplus.argmax())

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.now in self.gold:
            return TOP_RATE
        others = np.arange(len(self.costs)) != winner
        outside_option = self.surplus(context)[others].max(initial=0.0)
        critical = task_worth(context) - outside_option / self.skill()[winner]
        return float(np.clip(critical, self.costs[winner], TOP_RATE))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.now in self.gold:
            self.outcomes[winner, click] += 1
