"""Explore for about n^(1/3) T^(2/3) rounds, then sell the rest in one Vickrey auction.

Exploration is round robin and free. The optimistic click rates are then frozen,
so they do not depend on the bids. The ad with the largest rate * bid takes every
remaining round and pays the smallest bid that would still have won.
"""

import math

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.b = np.asarray(bids, dtype=float)
        self.n = len(self.b)
        budget = min(self.n ** (1 / 3) * horizon ** (2 / 3), horizon / 2)
        self.pulls = max(1, int(budget // self.n))
        self.tau = self.pulls * self.n
        self.radius = math.sqrt(math.log(horizon + 1) / (2 * self.pulls))
        self.clicks = np.zeros(self.n)
        self.t = 0
        self.i_star = 0
        self.p_star = 0.0

    def _commit(self) -> None:
        rho = self.clicks / self.pulls + self.radius
        y = rho * self.b
        self.i_star = int(np.argmax(y))
        self.p_star = float(np.delete(y, self.i_star).max() / rho[self.i_star])

    def choose(self, context: np.ndarray) -> int:
        if self.t < self.tau:
            return self.t % self.n
        return self.i_star

    def price(self, context: np.ndarray, winner: int) -> float:
        return 0.0 if self.t < self.tau else self.p_star

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.t < self.tau:
            self.clicks[winner] += click
        self.t += 1
        if self.t == self.tau:
            self._commit()
