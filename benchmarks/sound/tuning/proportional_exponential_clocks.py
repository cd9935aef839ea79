"""Proportional-share delivery: each ad wins with probability proportional to bid times estimated
click rate, by racing exponential clocks. Rounds numbered by a perfect square are followed by a
sweep through all ads, and only sweeps are learned from. The clocks are drawn alike for all bids,
and a higher bid only makes that ad's clock ring sooner."""

import random
from math import isqrt
from typing import Any

SLOTS = 1
REVERSE = False
TRUTHFUL = None


class Rule:
    def __init__(self, bids: Any, dim: int, horizon: int, rng: Any = None) -> None:
        self.bids = tuple(bids)
        self.prng = random.Random(rng.bytes(16) if rng is not None else None)
        self.tally = [[1, 2] for _ in self.bids]
        self.sweep: list[int] = []
        self.lotteries = 0
        self.measuring = False

    def choose(self, context: Any) -> int:
        self.measuring = bool(self.sweep)
        if self.measuring:
            return self.sweep.pop()
        self.lotteries += 1
        if isqrt(self.lotteries) ** 2 == self.lotteries:
            self.sweep = list(range(len(self.bids)))
            self.prng.shuffle(self.sweep)
        rings = []
        for ad, (clicks, views) in enumerate(self.tally):
            rings.append((self.prng.expovariate(self.bids[ad] * clicks / views), ad))
        return min(rings)[1]

    def observe(self, context: Any, winner: int, click: int) -> None:
        if self.measuring:
            self.tally[winner][0] += click
            self.tally[winner][1] += 1
