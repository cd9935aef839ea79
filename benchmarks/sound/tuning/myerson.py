"""Myerson's revenue-optimal auction for values uniform on [0, 1], with learned click rates. Round t
is a free random trial with probability t^(-1/3); otherwise the highest positive click-weighted
virtual value wins and pays its critical bid. The virtual value increases with the bid, and the
rates are learned from the trials only."""

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


def virtual_value(v: np.ndarray) -> np.ndarray:
    return 2.0 * v - 1.0


def inverse_virtual_value(phi: float) -> float:
    return (phi + 1.0) / 2.0


class Rule:
    def __init__(
        self, bids: np.ndarray, dim: int, horizon: int, rng: np.random.Generator | None = None
    ) -> None:
        self.rng = np.random.default_rng(rng)
        self.b = bids
        self.phi = virtual_value(bids)
        self.counts = np.ones((len(bids), 2))  # columns: skips, clicks
        self.t = 0
        self.trial = True

    def _mu(self) -> np.ndarray:
        return self.counts[:, 1] / self.counts.sum(axis=1)

    def choose(self, context: np.ndarray) -> int | None:
        self.t += 1
        self.trial = bool(self.rng.uniform() < self.t ** (-1 / 3))
        if self.trial:
            return int(self.rng.choice(len(self.b)))
        surplus = self._mu() * self.phi
        i = int(surplus.argmax())
        return i if surplus[i] > 0 else None

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.trial:
            return 0.0
        mu = self._mu()
        others = np.arange(len(mu)) != winner
        hurdle = np.max(mu * self.phi, where=others, initial=0.0)
        return float(min(inverse_virtual_value(hurdle / mu[winner]), self.b[winner]))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.trial:
            self.counts[winner, int(click)] += 1
