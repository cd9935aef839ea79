"""Gaussian-process click models, trained by uncertainty sampling.

During the design phase the ad with the largest posterior variance at the context
is shown for free. Bids play no part in that, and the models are frozen afterwards.
The rest is a weighted second-price auction on the posterior mean, so a higher bid
wins a superset of the rounds.
"""

import numpy as np
from scipy.linalg import cho_factor, cho_solve  # type: ignore[import-untyped, unused-ignore]
from scipy.spatial.distance import cdist  # type: ignore[import-untyped, unused-ignore]

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class GP:
    def __init__(self, dim: int, noise: float = 0.2, amplitude: float = 0.15) -> None:
        self.x = np.empty((0, dim))
        self.y = np.empty(0)
        self.k_inv = np.empty((0, 0))
        self.noise = noise
        self.amplitude = amplitude
        self.length2 = 0.25 * dim

    def kernel(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        d2 = cdist(a, b, "sqeuclidean")
        return np.asarray(self.amplitude * np.exp(-d2 / (2 * self.length2)))

    def add(self, x: np.ndarray, y: float) -> None:
        self.x = np.vstack([self.x, x])
        self.y = np.append(self.y, y - 0.5)
        eye = np.eye(len(self.y))
        self.k_inv = cho_solve(cho_factor(self.kernel(self.x, self.x) + self.noise * eye), eye)

    def posterior(self, x: np.ndarray) -> tuple[float, float]:
        k = self.kernel(self.x, x[None, :])[:, 0]
        w = self.k_inv @ k
        return 0.5 + float(w @ self.y), self.amplitude - float(w @ k)


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.models = [GP(dim) for _ in bids]
        self.design_left = min(max(1, horizon // 3), 25 * len(bids))
        self.cpc = 0.0

    def choose(self, context: np.ndarray) -> int:
        mean, var = np.array([m.posterior(context) for m in self.models]).T
        if self.design_left:
            return int(var.argmax())
        ctr = mean.clip(0.01, 0.99)
        value = ctr * self.bids
        first, second = np.argsort(-value, kind="stable")[:2]
        self.cpc = float(value[second] / ctr[first])
        return int(first)

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.cpc

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.design_left:
            self.models[winner].add(context, click)
            self.design_left -= 1
