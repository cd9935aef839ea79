"""Exponential weights over a fixed pool of click-rate experts.

The pool holds constant forecasts and forecasts that rise or fall with one feature. Every
advertiser has its own weights, updated with the squared loss in the first sweep of each period,
when all advertisers are shown once. The rest of the period goes to the best bid times mixed
forecast. Sweeps are fixed in time, so forecasts are independent of bids.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = None

Expert = Callable[[np.ndarray], float]


def affine(intercept: float, slope: float, feature: int, context: np.ndarray) -> float:
    return intercept + slope * float(context[feature])


def make_pool(dim: int) -> list[Expert]:
    pool: list[Expert] = [partial(affine, level, 0.0, 0) for level in (0.1, 0.3, 0.5, 0.8)]
    for feature in range(dim):
        pool.append(partial(affine, 0.1, 0.8, feature))
        pool.append(partial(affine, 0.9, -0.8, feature))
    return pool


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, eta: float = 2.0) -> None:
        self.bids = bids
        self.eta = eta
        self.experts = make_pool(dim)
        self.loss = np.zeros((len(bids), len(self.experts)))
        self.period = len(bids) * max(2, round(horizon ** (1 / 3)))
        self.phase = 0

    def advice(self, context: np.ndarray) -> np.ndarray:
        return np.fromiter((expert(context) for expert in self.experts), dtype=float)

    def choose(self, context: np.ndarray) -> int:
        if self.phase < len(self.bids):
            return self.phase
        weights = np.exp(-self.eta * (self.loss - self.loss.min(axis=1, keepdims=True)))
        forecast = weights @ self.advice(context) / weights.sum(axis=1)
        return int(np.argmax(forecast * self.bids))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.phase < len(self.bids):
            self.loss[winner] += (self.advice(context) - click) ** 2
        self.phase = (self.phase + 1) % self.period
