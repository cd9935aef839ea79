"""Explore-then-commit with a weighted second price.

The first T^(2/3) rounds or so go round the advertisers for free. The upper confidence bounds
on their click rates are then frozen, and every later round goes to the largest bid times bound.
The bounds do not depend on any bid, so a higher bid can only win more, and the winner pays the
smallest bid that would still have won.
"""

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = np.asarray(bids, dtype=float)
        self.n = len(self.bids)
        self.pulls = max(1, int((horizon / self.n) ** (2 / 3)))
        self.radius = float(np.sqrt(np.log(horizon + 1) / (2 * self.pulls)))
        self.clicks = np.zeros(self.n)
        self.t = 0

    @property
    def exploring(self) -> bool:
        return self.t < self.n * self.pulls

    def upper_bounds(self) -> np.ndarray:
        return self.clicks / self.pulls + self.radius

    def choose(self, context: np.ndarray) -> int:
        if self.exploring:
            return self.t % self.n
        return int(np.argmax(self.bids * self.upper_bounds()))

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.exploring:
            return 0.0
        ucb = self.upper_bounds()
        runner_up = np.delete(self.bids * ucb, winner).max()
        return float(min(runner_up / ucb[winner], self.bids[winner]))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.exploring:
            self.clicks[winner] += click
        self.t += 1
