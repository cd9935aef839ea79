"""Myerson's optimal auction with learned click rates.

Values are assumed to be exponential, truncated to [0, 1], whose virtual value is increasing. Epoch
k is one free sweep over the agents followed by 2k auctions, and click rates come from the sweeps
only. The highest positive click rate times virtual value wins. Its critical bid is found by
bisection on the allocation.
"""

import math
from collections.abc import Iterator
from itertools import count

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


def virtual_value(v: float, rate: float = 2.0) -> float:
    return v + math.expm1(-rate * (1.0 - v)) / rate


def allocate(bids: list[float], ctrs: list[float]) -> int | None:
    winner, best = None, 0.0
    for agent, bid in enumerate(bids):
        score = ctrs[agent] * virtual_value(bid)
        if score > best:
            winner, best = agent, score
    return winner


def critical_bid(bids: list[float], ctrs: list[float], agent: int) -> float:
    trial = list(bids)
    losing, winning = 0.0, 1.0
    for _ in range(55):
        trial[agent] = (losing + winning) / 2
        if allocate(trial, ctrs) == agent:
            winning = trial[agent]
        else:
            losing = trial[agent]
    return min(winning, bids[agent])


def schedule(n: int) -> Iterator[int | None]:
    """Yield the agent to sample in each round, or None for an auction."""
    for epoch in count(1):
        yield from range(n)
        yield from [None] * (2 * epoch)


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids.tolist()
        self.ctrs = [0.5] * len(bids)
        self.samples = [1] * len(bids)
        self.plan = schedule(len(bids))
        self.sampled: int | None = None

    def choose(self, context: np.ndarray) -> int | None:
        self.sampled = next(self.plan)
        if self.sampled is not None:
            return self.sampled
        return allocate(self.bids, self.ctrs)

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.sampled is not None:
            return 0.0
        return critical_bid(self.bids, self.ctrs, winner)

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.sampled is not None:
            self.samples[winner] += 1
            self.ctrs[winner] += (click - self.ctrs[winner]) / self.samples[winner]
