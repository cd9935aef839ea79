"""Gaussian-process click models with uncertainty sampling.

If some ad's posterior is too uncertain at the current context, the most uncertain ad is shown and
the outcome is added to its model. Otherwise the best bid times posterior mean is shown and nothing
is learned. Whether a round explores, and whom, depends only on contexts and earlier exploration.
"""

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.spatial.distance import cdist

SLOTS = 1
REVERSE = False
TRUTHFUL = None

PRIOR_MEAN = 0.4
PRIOR_VAR = 0.25
NOISE_VAR = 0.2


def rbf(a: np.ndarray, b: np.ndarray, length: float = 1.0) -> np.ndarray:
    return PRIOR_VAR * np.exp(-0.5 * cdist(a, b, "sqeuclidean") / length**2)


class GaussianProcess:
    def __init__(self, dim: int) -> None:
        self.x = np.empty((0, dim))
        self.y = np.empty(0)
        self.factor: tuple[np.ndarray, bool] | None = None

    def add(self, x: np.ndarray, y: float) -> None:
        self.x = np.vstack([self.x, x])
        self.y = np.append(self.y, y - PRIOR_MEAN)
        self.factor = cho_factor(rbf(self.x, self.x) + NOISE_VAR * np.eye(len(self.y)))

    def posterior(self, x: np.ndarray) -> tuple[float, float]:
        if self.factor is None:
            return PRIOR_MEAN, PRIOR_VAR
        k = rbf(self.x, x[None, :]).ravel()
        w = cho_solve(self.factor, k)
        return PRIOR_MEAN + float(w @ self.y), PRIOR_VAR - float(w @ k)


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int, tolerance: float = 0.14) -> None:
        self.bids = bids
        self.tolerance = tolerance
        self.models = [GaussianProcess(dim) for _ in bids]
        self.querying = False

    def choose(self, context: np.ndarray) -> int:
        mean, var = np.array([gp.posterior(context) for gp in self.models]).T
        self.querying = var.max() > self.tolerance
        if self.querying:
            return int(var.argmax())
        return int(np.argmax(self.bids * mean.clip(0.0, 1.0)))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.querying:
            self.models[winner].add(context, click)
