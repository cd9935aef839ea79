"""Epoch-greedy with one ridge regression per advertiser. Epoch k has one exploration round, given
in rotation, followed by about sqrt(k) auction rounds. The regressions see exploration rounds only,
so the predicted rates are the same whatever anyone bids and every auction is a weighted
second-price auction."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

SLOTS = 1
REVERSE = False
TRUTHFUL = True

Vector = NDArray[np.float64]


def schedule(n: int) -> Iterator[int | None]:
    """Yield the agent to explore in each round, or None for an auction round."""
    epoch = 0
    while True:
        yield epoch % n
        for _ in range(math.isqrt(epoch)):
            yield None
        epoch += 1


class Rule:
    def __init__(self, bids: Vector, dim: int, horizon: int, ridge: float = 1.0) -> None:
        n = len(bids)
        self.bids = bids.copy()
        self.gram = np.tile(ridge * np.eye(dim + 1), (n, 1, 1))
        self.moment = np.zeros((n, dim + 1))
        self.theta = np.zeros((n, dim + 1))
        self.plan = schedule(n)
        self.explored: int | None = None

    def predict(self, context: Vector) -> Vector:
        return np.clip(self.theta @ np.append(context, 1.0), 0.01, 1.0)

    def choose(self, context: Vector) -> int:
        self.explored = next(self.plan)
        if self.explored is not None:
            return self.explored
        return int((self.bids * self.predict(context)).argmax())

    def price(self, context: Vector, winner: int) -> float:
        if self.explored is not None:
            return 0.0
        rates = self.predict(context)
        second = np.sort(self.bids * rates)[-2]
        return float(min(second / rates[winner], self.bids[winner]))

    def observe(self, context: Vector, winner: int, click: int) -> None:
        if self.explored is None:
            return
        x = np.append(context, 1.0)
        self.gram[winner] += np.outer(x, x)
        self.moment[winner] += click * x
        self.theta[winner] = np.linalg.solve(self.gram[winner], self.moment[winner])
