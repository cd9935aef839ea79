"""Nearest-neighbour click prediction with a second-price auction. Every third impression is a free
probe given in rotation and stored in the ad's bounded memory; an ad's rate for a request is the
smoothed mean of its closest stored probes. Memories are filled independently of the bids, so
bidding more only adds won impressions."""

import math
from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class Probe(NamedTuple):
    point: tuple[float, ...]
    click: int


class Rule:
    PERIOD = 3

    def __init__(
        self, bids: Iterable[float], dim: int, horizon: int, k: int = 5, memory: int = 100
    ) -> None:
        self.bids = list(bids)
        self.k = k
        self.memories: list[deque[Probe]] = [deque(maxlen=memory) for _ in self.bids]
        self.round = -1
        self.rates: list[float] = []

    def rate(self, agent: int, point: tuple[float, ...]) -> float:
        near = sorted(self.memories[agent], key=lambda p: math.dist(p.point, point))[: self.k]
        return (sum(p.click for p in near) + 0.5) / (len(near) + 1)

    def choose(self, context: Iterable[float]) -> int:
        self.round += 1
        cycle, phase = divmod(self.round, self.PERIOD)
        if phase == 0:
            return cycle % len(self.bids)
        point = tuple(context)
        self.rates = [self.rate(i, point) for i in range(len(self.bids))]
        values = [b * r for b, r in zip(self.bids, self.rates, strict=True)]
        return values.index(max(values))

    def price(self, context: Iterable[float], winner: int) -> float:
        if self.round % self.PERIOD == 0:
            return 0.0
        rival = max(b * self.rates[i] for i, b in enumerate(self.bids) if i != winner)
        return float(min(rival / self.rates[winner], self.bids[winner]))

    def observe(self, context: Iterable[float], winner: int, click: int) -> None:
        if self.round % self.PERIOD == 0:
            self.memories[winner].append(Probe(tuple(context), click))
