"""Boltzmann allocation over a logistic click model, sampled by the Gumbel-max trick.

A fixed share of the traffic is served uniformly and trains the model by AdaGrad. The rest is
drawn from a softmax of bid times predicted click rate. The same amount of noise is drawn under
all bids and the model sees only uniform traffic, so for each seed a higher bid raises one
perturbed score and leaves the others alone.
"""

from __future__ import annotations

import numpy as np

SLOTS = 1
REVERSE = False
TRUTHFUL = None


def sigmoid(z: np.ndarray) -> np.ndarray:
    return np.asarray(1.0 / (1.0 + np.exp(-z)))


class Rule:
    def __init__(
        self,
        bids: np.ndarray,
        dim: int,
        horizon: int,
        rng: np.random.Generator | None = None,
        uniform_share: float = 0.25,
        temperature: float = 0.05,
        lr: float = 0.5,
    ) -> None:
        self.bids, self.n_ads = bids, bids.shape[0]
        self.rng = np.random.default_rng() if rng is None else rng
        self.uniform_share, self.temperature, self.lr = uniform_share, temperature, lr
        self.W = np.zeros((self.n_ads, dim + 1))
        self.G = np.full_like(self.W, 1e-6)
        self.train = False

    def choose(self, context: np.ndarray) -> int:
        self.train = self.rng.uniform() < self.uniform_share
        logits = np.zeros(self.n_ads)
        if not self.train:
            pctr = sigmoid(self.W @ np.r_[1.0, context])
            logits = self.bids * pctr / self.temperature
        return int(np.argmax(logits + self.rng.gumbel(size=self.n_ads)))

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        if self.train:
            x = np.r_[1.0, context]
            grad = (sigmoid(self.W[winner] @ x) - click) * x
            self.G[winner] += grad**2
            self.W[winner] -= self.lr * grad / np.sqrt(self.G[winner])
