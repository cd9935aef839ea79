"""Optimal-design exploration for linear click models. While some ad's predictive variance at the
present context is above a tolerance, the most uncertain ad is shown free and its posterior is
updated; otherwise the impression is auctioned at the second price on posterior means. Variances
depend on contexts only and auctions never update a posterior, so bids affect only who wins an
auction."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class Posterior:
    def __init__(self, d: int) -> None:
        self.precision = np.eye(d)
        self.shift = np.zeros(d)
        self.factor = cho_factor(self.precision)

    def moments(self, x: np.ndarray) -> tuple[float, float]:
        z = cho_solve(self.factor, x, check_finite=False)
        return 0.5 + float(z @ self.shift), float(z @ x)

    def condition(self, x: np.ndarray, y: int) -> None:
        self.precision = self.precision + np.outer(x, x)
        self.shift = self.shift + (y - 0.5) * x
        self.factor = cho_factor(self.precision)


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.posteriors = [Posterior(dim + 1) for _ in bids]
        self.tolerance = (dim + 1) * (len(bids) / max(horizon, 1)) ** (2 / 3)
        self.rates: np.ndarray | None = None

    @staticmethod
    def embed(context: np.ndarray) -> np.ndarray:
        return np.insert(context - 0.5, 0, 1.0)

    def choose(self, context: np.ndarray) -> int:
        x = self.embed(context)
        mean, variance = np.array([p.moments(x) for p in self.posteriors]).T
        if variance.max() > self.tolerance:
            self.rates = None
            return int(variance.argmax())
        self.rates = mean.clip(0.02, 1.0)
        return int(np.argmax(self.rates * self.bids))

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.rates is None:
            return 0.0
        matching_bids = np.delete(self.rates * self.bids, winner) / self.rates[winner]
        return float(min(matching_bids.max(), self.bids[winner]))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.rates is None:
            self.posteriors[winner].condition(self.embed(context), click)
