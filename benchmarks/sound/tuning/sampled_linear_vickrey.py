"""Second-price auction on click rates sampled from a Bayesian linear model.

With a probability that falls as the posterior sharpens, the round is a free experiment on the
advertiser whose prediction is least certain. Otherwise one click rate per advertiser is drawn
from the posterior and used both to rank and to price. The posterior is built from experiments
alone and the draws never see a bid, so every seed gives a sequence of truthful auctions.
"""

from dataclasses import dataclass

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True

NOISE_VARIANCE = 0.25


@dataclass(frozen=True)
class Gaussian:
    mean: np.ndarray
    cov: np.ndarray

    def project(self, x: np.ndarray) -> tuple[float, float]:
        return float(self.mean @ x), float(x @ self.cov @ x)

    def condition(self, x: np.ndarray, y: float) -> "Gaussian":
        mu, var = self.project(x)
        gain = self.cov @ x / (var + NOISE_VARIANCE)
        return Gaussian(self.mean + gain * (y - mu), self.cov - np.outer(gain, x @ self.cov))


class Rule:
    def __init__(
        self, bids: np.ndarray, dim: int, horizon: int, rng: np.random.Generator | None = None
    ) -> None:
        self.bids = bids
        self.rng = rng if rng is not None else np.random.default_rng()
        prior = Gaussian(np.r_[0.4, np.zeros(dim)], 0.1 * np.eye(dim + 1))
        self.beliefs = [prior] * len(bids)
        self.sampled: np.ndarray | None = None

    def choose(self, context: np.ndarray) -> int:
        x = np.insert(context, 0, 1.0)
        mu, var = np.array([belief.project(x) for belief in self.beliefs]).T
        if self.rng.random() < min(0.5, 3 * var.max()):
            self.sampled = None
            return int(var.argmax())
        self.sampled = np.clip(self.rng.normal(mu, np.sqrt(var)), 0.02, 1.0)
        return int(np.argmax(self.sampled * self.bids))

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.sampled is None:
            return 0.0
        second = sorted(self.sampled * self.bids)[-2]
        return float(min(self.bids[winner], second / self.sampled[winner]))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.sampled is None:
            x = np.insert(context, 0, 1.0)
            self.beliefs[winner] = self.beliefs[winner].condition(x, click)
