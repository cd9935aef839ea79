"""Explore, then commit: the ads rotate free of charge for about T^(2/3) rounds each, and the
rest of the run goes to the highest bid times estimated click rate at the weighted second price.
The estimates come from the rotation alone, so a higher bid can only turn losing the second phase
into winning it."""

import math

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.n = len(bids)
        self.pulls_each = max(1, math.floor((horizon / self.n) ** (2 / 3)))
        self.clicks = np.zeros(self.n)
        self.t = 0

    @property
    def exploring(self) -> bool:
        return self.t < self.n * self.pulls_each

    def ctr(self) -> np.ndarray:
        return (self.clicks + 1) / (self.pulls_each + 2)

    def choose(self, context: np.ndarray) -> int:
        if self.exploring:
            return self.t % self.n
        return int(np.argmax(self.bids * self.ctr()))

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.exploring:
            return 0.0
        ctr = self.ctr()
        runner_up = np.delete(self.bids * ctr, winner).max()
        return float(min(runner_up / ctr[winner], self.bids[winner]))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.exploring:
            self.clicks[winner] += click
        self.t += 1
