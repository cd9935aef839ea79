"""Gaussian-process click models with queries driven by posterior uncertainty.

While the query budget lasts, a round in which some advertiser's posterior deviation is above a
tolerance goes to the most uncertain one and is added to its data. Any other round goes to the
largest bid times optimistic click rate and is not recorded. Queries are decided by contexts
alone, so the models are the same whatever is bid.
"""

import numpy as np
from scipy.linalg import cho_factor, cho_solve  # type: ignore[import-untyped]
from scipy.spatial.distance import cdist  # type: ignore[import-untyped]

SLOTS = 1
REVERSE = False
TRUTHFUL = None

PRIOR_MEAN = 0.4
PRIOR_VAR = 0.09
NOISE_VAR = 0.15


def rbf(a: np.ndarray, b: np.ndarray, length: float = 0.8) -> np.ndarray:
    return np.asarray(PRIOR_VAR * np.exp(-cdist(a, b, "sqeuclidean") / (2 * length**2)))


class GaussianProcess:
    def __init__(self, dim: int) -> None:
        self.X = np.zeros((0, dim))
        self.y = np.zeros(0)

    def add(self, x: np.ndarray, y: float) -> None:
        self.X = np.vstack((self.X, x))
        self.y = np.append(self.y, y - PRIOR_MEAN)
        self.factor = cho_factor(rbf(self.X, self.X) + NOISE_VAR * np.eye(len(self.y)))

    def posterior(self, x: np.ndarray) -> tuple[float, float]:
        if not self.y.size:
            return PRIOR_MEAN, PRIOR_VAR**0.5
        k = rbf(self.X, x[None, :]).ravel()
        v = cho_solve(self.factor, k)
        return PRIOR_MEAN + v @ self.y, np.sqrt(max(PRIOR_VAR - v @ k, 0.0))


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, tolerance: float = 0.22) -> None:
        self.bids = bids
        self.gps = [GaussianProcess(dim) for _ in range(len(bids))]
        self.tolerance = tolerance
        self.budget = horizon // 3
        self.querying = False

    def choose(self, context: np.ndarray) -> int:
        mu, sigma = np.array([gp.posterior(context) for gp in self.gps]).T
        self.querying = self.budget > 0 and sigma.max() > self.tolerance
        if self.querying:
            return int(sigma.argmax())
        return int((self.bids * np.clip(mu + sigma, 0.01, 1.0)).argmax())

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.querying:
            self.gps[winner].add(context, click)
            self.budget -= 1
