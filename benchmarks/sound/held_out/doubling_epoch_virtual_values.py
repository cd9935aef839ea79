"""Myerson's optimal auction with learned click rates, on doubling epochs.

Values are assumed to follow F(v) = 1 - (1 - v)^k, whose virtual value
v - (1 - v) / k is increasing. Each epoch opens with a free round-robin phase, the
only source of data. The rest of it goes to the largest positive rate * virtual
value, a monotone choice given bid-independent rates, at the threshold bid.
"""

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, k: float = 3.0) -> None:
        self.k = k
        self.n = len(bids)
        self.psi = bids - (1.0 - bids) / k
        self.alpha = np.ones(self.n)
        self.beta = np.ones(self.n)
        self.epoch = 0
        self.s = -1  # position within the epoch

    @property
    def exploring(self) -> bool:
        return self.s < self.n * (self.epoch + 1)

    @property
    def q(self) -> np.ndarray:
        return self.alpha / (self.alpha + self.beta)

    def choose(self, context: np.ndarray) -> int | None:
        self.s += 1
        if self.s == 3 * self.n * 2**self.epoch:
            self.epoch, self.s = self.epoch + 1, 0
        if self.exploring:
            return self.s % self.n
        surplus = self.q * self.psi
        i = int(np.argmax(surplus))
        return i if surplus[i] > 0 else None

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.exploring:
            return 0.0
        outside = np.delete(self.q * self.psi, winner).max(initial=0.0)
        return float((self.k * outside / self.q[winner] + 1.0) / (self.k + 1.0))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.exploring:
            self.alpha[winner] += click
            self.beta[winner] += 1 - click
