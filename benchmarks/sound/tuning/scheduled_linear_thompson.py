"""Linear Thompson sampling with a posterior that is fed by scheduled rounds only.

The scheduled rounds are drawn before the first auction and go, free of charge, to the advertiser
with the widest posterior at that context. Other rounds sample a click rate for everyone and run
a second-price auction with the samples as weights. Neither posterior nor samples see the bids.
"""

from __future__ import annotations

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = True


class Posterior:
    def __init__(self, d: int, noise: float = 0.25) -> None:
        self.mean = np.zeros(d)
        self.mean[0] = 0.5
        self.cov = 0.1 * np.eye(d)
        self.noise = noise

    def variance(self, phi: np.ndarray) -> float:
        return float(phi @ self.cov @ phi)

    def sample(self, phi: np.ndarray, rng: np.random.Generator) -> float:
        theta = self.mean + np.linalg.cholesky(self.cov) @ rng.standard_normal(len(phi))
        return float(np.clip(theta @ phi, 0.02, 1.0))

    def condition(self, phi: np.ndarray, y: float) -> None:
        gain = self.cov @ phi / (self.variance(phi) + self.noise)
        self.mean += gain * (y - phi @ self.mean)
        self.cov -= np.outer(gain, phi @ self.cov)


class Rule:
    def __init__(
        self, bids: np.ndarray, dim: int, horizon: int, rng: np.random.Generator | None = None
    ) -> None:
        self.rng = np.random.default_rng(0) if rng is None else rng
        self.bids = bids
        self.arms = [Posterior(dim + 1) for _ in bids]
        self.scheduled = set(self.rng.choice(horizon, size=horizon // 4, replace=False).tolist())
        self.t = 0
        self.charge = 0.0

    def choose(self, context: np.ndarray) -> int:
        phi = np.r_[1.0, context]
        if self.t in self.scheduled:
            self.charge = 0.0
            return int(np.argmax([arm.variance(phi) for arm in self.arms]))
        draws = np.array([arm.sample(phi, self.rng) for arm in self.arms])
        scores = draws * self.bids
        first, second = np.argsort(-scores, kind="stable")[:2]
        self.charge = float(scores[second] / draws[first])
        return int(first)

    def price(self, context: np.ndarray, winner: int) -> float:
        return self.charge

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.t in self.scheduled:
            self.arms[winner].condition(np.r_[1.0, context], click)
        self.t += 1
