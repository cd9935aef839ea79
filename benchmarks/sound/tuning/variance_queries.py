"""Gaussian-process click rates, with free queries where the variance is high.

Each advertiser has a GP over contexts. While a query budget lasts, a round in which some
posterior variance is large goes free to the most uncertain advertiser and joins its data. All
other rounds are second-price auctions on the posterior means. Queries depend only on the
contexts, so the means are independent of the bids and the threshold price is truthful.
"""

import numpy as np
from scipy.linalg import cho_factor, cho_solve  # type: ignore[import-untyped]
from scipy.spatial.distance import cdist  # type: ignore[import-untyped]

SLOTS = 1
REVERSE = False
TRUTHFUL = True

PRIOR_MEAN, PRIOR_VAR, NOISE_VAR = 0.4, 0.1, 0.2


class GaussianProcess:
    def __init__(self, dim: int, length_scale: float) -> None:
        self.length_scale = length_scale
        self.X = np.empty((0, dim))
        self.y = np.empty(0)
        self.precision = np.empty((0, 0))

    def kernel(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return np.asarray(PRIOR_VAR * np.exp(-cdist(a, b) / self.length_scale))

    def add(self, x: np.ndarray, y: float) -> None:
        self.X = np.vstack([self.X, x])
        self.y = np.append(self.y, y - PRIOR_MEAN)
        eye = np.eye(len(self.y))
        self.precision = cho_solve(cho_factor(self.kernel(self.X, self.X) + NOISE_VAR * eye), eye)

    def posterior(self, x: np.ndarray) -> tuple[float, float]:
        if not len(self.y):
            return PRIOR_MEAN, PRIOR_VAR
        k = self.kernel(self.X, x[np.newaxis]).ravel()
        w = self.precision @ k
        return PRIOR_MEAN + float(w @ self.y), PRIOR_VAR - float(w @ k)


class Rule:
    def __init__(
        self, bids: np.ndarray, dim: int, horizon: int, max_variance: float = 0.07
    ) -> None:
        self.bids = bids
        self.max_variance = max_variance
        self.gps = [GaussianProcess(dim, np.sqrt(dim)) for _ in bids]
        self.budget = max(1, horizon // 3)
        self.query = False
        self.ctr = np.full(len(bids), PRIOR_MEAN)

    def choose(self, context: np.ndarray) -> int:
        means, variances = zip(*(gp.posterior(context) for gp in self.gps), strict=True)
        self.query = self.budget > 0 and max(variances) > self.max_variance
        self.ctr = np.maximum(means, 0.01)
        return int(np.argmax(variances if self.query else self.bids * self.ctr))

    def price(self, context: np.ndarray, winner: int) -> float:
        if self.query:
            return 0.0
        to_beat = self.bids * self.ctr / self.ctr[winner]
        return float(min(np.delete(to_beat, winner).max(), self.bids[winner]))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.query:
            self.budget -= 1
            self.gps[winner].add(context, click)
