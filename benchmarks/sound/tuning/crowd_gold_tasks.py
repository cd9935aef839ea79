"""Crowdsourcing with gold tasks. A random share of tasks are audits, sent to a random worker at the
top wage, and they alone train each worker's logistic skill model. Other tasks go to the worker
with the best expected surplus, success chance times task value minus ask, if that is positive, at
the critical wage. Skills are independent of asks, and asking less raises only one's own surplus."""

import numpy as np
from scipy.special import expit

SLOTS = 1
REVERSE = True
TRUTHFUL = True

TOP_WAGE = 1.0


class Rule:
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        rng: np.random.Generator | None = None,
        audit_rate: float = 0.2,
        step: float = 0.6,
    ) -> None:
        self.asks = bids
        self.rng = np.random.default_rng(rng)
        self.audit_rate = audit_rate
        self.step = step
        self.slopes = np.zeros((bids.size, dim))
        self.ability = np.zeros(bids.size)
        self.audit = False

    def skill(self, task: np.ndarray) -> np.ndarray:
        return expit(self.slopes @ task + self.ability)

    @staticmethod
    def task_value(task: np.ndarray) -> float:
        return 0.6 + 0.4 * float(task.mean())

    def choose(self, context: np.ndarray) -> int | None:
        coin, pick = self.rng.random(2)
        self.audit = coin < self.audit_rate
        if self.audit:
            return int(pick * self.asks.size)
        surplus = self.skill(context) * (self.task_value(context) - self.asks)
        return int(surplus.argmax()) if surplus.max() > 0 else None

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.audit:
            return TOP_WAGE
        skill, value = self.skill(context), self.task_value(context)
        outside_option = max(0.0, np.delete(skill * (value - self.asks), winner).max())
        return float(max(self.asks[winner], value - outside_option / skill[winner]))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.audit:
            error = click - self.skill(context)[winner]
            self.slopes[winner] += self.step * error * context
            self.ability[winner] += self.step * error
