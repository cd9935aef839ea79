"""Retire ads that fall short of a benchmark fixed by a pilot.

A round-robin pilot gives each ad a benchmark: the best pessimistic value among its rivals. The
rotation then continues, and an ad retires for good once its optimistic value drops below its
benchmark. A retired ad's turns pass to the next live ad, without being recorded. An ad's own
bid affects neither its benchmark nor its samples, and raising it only lifts the benchmarks of
the others, so the ad lives at least as long and inherits at least the same turns.
"""

import math
from statistics import fmean

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = None


def interval(outcomes: list[int], z: float) -> tuple[float, float]:
    """Wilson score interval for a click rate."""
    n, p = len(outcomes), fmean(outcomes)
    centre = p + z * z / (2 * n)
    spread = z * math.sqrt(p * (1 - p) / n + z * z / (4 * n * n))
    return (centre - spread) / (1 + z * z / n), (centre + spread) / (1 + z * z / n)


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, z: float = 1.28) -> None:
        self.bids = bids.tolist()
        self.z = z
        self.pilot = len(bids) * max(1, horizon // (4 * len(bids)))
        self.history: list[list[int]] = [[] for _ in bids]
        self.benchmark: list[float] = []
        self.retired = [False] * len(bids)
        self.turn = -1

    def choose(self, context: np.ndarray) -> int | None:
        self.turn += 1
        n = len(self.bids)
        if self.turn == self.pilot:
            safe = [
                bid * interval(seen, self.z)[0]
                for bid, seen in zip(self.bids, self.history, strict=True)
            ]
            self.benchmark = [max(safe[:i] + safe[i + 1 :]) for i in range(n)]
        for i, bar in enumerate(self.benchmark):
            if self.bids[i] * interval(self.history[i], self.z)[1] < bar:
                self.retired[i] = True
        for offset in range(n):
            candidate = (self.turn + offset) % n
            if not self.retired[candidate]:
                return candidate
        return None

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if winner == self.turn % len(self.bids):
            self.history[winner].append(click)
