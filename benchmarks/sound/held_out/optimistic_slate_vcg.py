"""Explore with random slates, then run VCG on upper confidence bounds.

The estimates are frozen after exploration, which ignores bids. Sorting by bid
times estimate never moves an agent down when it bids more. Prices are each
agent's externality per expected click. They are not ex-post truthful, because
realised clicks need not follow the slot weights.
"""

import numpy as np

SLOTS = 2
REVERSE = False
TRUTHFUL = False


class Rule:
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        rng: np.random.Generator,
        slot_weights: np.ndarray,
    ) -> None:
        self.v = np.asarray(bids, dtype=float)
        self.gamma = np.asarray(slot_weights, dtype=float)[:SLOTS]
        self.rng = rng
        self.tau = max(1, int(0.7 * horizon ** (2 / 3)))
        self.log_term = np.log(horizon + 1)
        self.wins = np.zeros(len(bids))
        self.exposure = np.ones(len(bids))
        self.t = 0
        self.slate: list[int] = []

    def q_plus(self) -> np.ndarray:
        bonus = 0.3 * np.sqrt(self.log_term / self.exposure)
        return np.asarray(np.minimum(1.0, self.wins / self.exposure + bonus))

    def welfare(self, values: np.ndarray) -> float:
        top = np.sort(values)[::-1][:SLOTS]
        return float(top @ self.gamma[: len(top)])

    def choose(self, context: np.ndarray) -> list[int]:
        self.t += 1
        if self.t <= self.tau:
            order = self.rng.permutation(len(self.v))
        else:
            order = np.argsort(-self.v * self.q_plus(), kind="stable")
        self.slate = [int(i) for i in order[:SLOTS]]
        return list(self.slate)

    def price(self, context: np.ndarray, winner: int) -> float:
        q = self.q_plus()
        rate = float(self.gamma[self.slate.index(winner)] * q[winner])
        if self.t <= self.tau or rate == 0:
            return 0.0
        values = self.v * q
        others_now = self.welfare(values) - rate * float(self.v[winner])
        return max(0.0, (self.welfare(np.delete(values, winner)) - others_now) / rate)

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.t <= self.tau:
            self.wins[winner] += click
            self.exposure[winner] += self.gamma[self.slate.index(winner)]
