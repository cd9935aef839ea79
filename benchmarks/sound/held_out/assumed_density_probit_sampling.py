"""Thompson sampling from a Bayesian probit model with a factorised posterior.

A coin decides whether a round is a training round. A training round shows the ad
with the best sampled click rate, ignoring bids, for free, and makes one assumed
density update. Other rounds auction on sampled rate * bid at the critical price
and teach nothing. The posterior and the draws are thus independent of the bids.
"""

import numpy as np
from scipy.special import log_ndtr, ndtr  # type: ignore[import-untyped, unused-ignore]

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class Rule:
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        rng: np.random.Generator,
        train_prob: float = 0.3,
    ) -> None:
        self.bids = np.asarray(bids)
        self.rng = rng
        self.train_prob = train_prob
        self.mean = np.zeros((len(bids), dim + 1))
        self.var = np.full((len(bids), dim + 1), 1.0 / np.sqrt(dim))
        self.training = False
        self.sampled = np.ones(len(bids))

    @staticmethod
    def phi(context: np.ndarray) -> np.ndarray:
        return np.concatenate(([1.0], 2.0 * context - 1.0))

    def choose(self, context: np.ndarray) -> int:
        self.training = self.rng.random() < self.train_prob
        weights = self.rng.normal(self.mean, np.sqrt(self.var))
        self.sampled = np.maximum(ndtr(weights @ self.phi(context)), 1e-4)
        if self.training:
            return int(self.sampled.argmax())
        return int((self.sampled * self.bids).argmax())

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.training:
            return 0.0
        rivals = np.delete(self.sampled * self.bids, winner)
        return float(rivals.max() / self.sampled[winner])

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if not self.training:
            return
        x, y = self.phi(context), 2 * click - 1
        total = np.sqrt(1.0 + self.var[winner] @ x**2)
        z = y * (self.mean[winner] @ x) / total
        v = np.exp(-0.5 * z * z - log_ndtr(z)) / np.sqrt(2 * np.pi)
        self.mean[winner] += y * x * self.var[winner] / total * v
        self.var[winner] *= 1.0 - x**2 * self.var[winner] / total**2 * v * (v + z)
