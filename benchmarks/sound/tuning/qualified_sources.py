"""Qualify traffic sources by a sequential test, then buy from the cheapest.

Sources are screened one after another with a truncated sequential probability ratio test, and
are paid the list price while on test. Afterwards the cheapest source that passed supplies every
round, paid the next-lowest qualified cost, or the list price if it is alone. Screening never
looks at costs, and what follows is a reverse Vickrey auction among the qualified sources.
"""

import enum
import math

import numpy as np

SLOTS = 1
REVERSE = True
TRUTHFUL = True

LIST_PRICE = 1.0


class Status(enum.Enum):
    TESTING = enum.auto()
    PASSED = enum.auto()
    FAILED = enum.auto()


class Rule:
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        poor: float = 0.2,
        good: float = 0.5,
        error: float = 0.15,
    ) -> None:
        self.costs = [float(cost) for cost in bids]
        self.status = [Status.TESTING] * len(bids)
        self.evidence = {1: math.log(good / poor), 0: math.log((1 - good) / (1 - poor))}
        self.boundary = math.log((1 - error) / error)
        self.max_samples = max(1, horizon // (2 * len(bids)))
        self.llr = 0.0
        self.samples = 0

    def qualified(self) -> list[int]:
        passed = (i for i, status in enumerate(self.status) if status is Status.PASSED)
        return sorted(passed, key=self.costs.__getitem__)

    def choose(self, context: np.ndarray) -> int | None:
        if Status.TESTING in self.status:
            return self.status.index(Status.TESTING)
        return next(iter(self.qualified()), None)

    def price(self, context: np.ndarray, winner: int) -> float:
        match self.status[winner], self.qualified():
            case Status.PASSED, [_, runner_up, *_]:
                return self.costs[runner_up]
            case _:
                return LIST_PRICE

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.status[winner] is not Status.TESTING:
            return
        self.llr += self.evidence[click]
        self.samples += 1
        if abs(self.llr) >= self.boundary or self.samples == self.max_samples:
            self.status[winner] = Status.PASSED if self.llr > 0 else Status.FAILED
            self.llr, self.samples = 0.0, 0
