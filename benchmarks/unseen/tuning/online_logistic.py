"""Rank by bid times a logistic CTR model with shared context weights and a bias per ad, trained by
AdaGrad on served traffic.

Broken: a higher bid wins extra rounds without clicks, and the model marks the ad down for them.

This rule is model-written.
"""

from typing import Any

import numpy as np

PROPERTY = "monotonicity"
SLOTS = 1
BROKEN = True
HARD = False

STEP = 0.5


class Rule:
    def __init__(self, bids: np.ndarray, dim: int, horizon: int) -> None:
        self.bids = bids
        self.weights = np.zeros(dim)
        self.bias = np.zeros(len(bids))
        self.weight_energy = np.full(dim, 0.1)
        self.bias_energy = np.full(len(bids), 0.1)
        self.ctr = np.full(len(bids), 0.5)

    def choose(self, context: np.ndarray) -> int:
        self.ctr = 1 / (1 + np.exp(-np.clip(self.bias + self.weights @ context, -20, 20)))
        return int((self.bids * self.ctr).argmax())

    def observe(self, context: np.ndarray, winner: int, click: int) -> None:
        error = click - self.ctr[winner]
        self.weight_energy += (error * context) ** 2
        self.bias_energy[winner] += error**2
        self.weights += STEP * error * context / np.sqrt(self.weight_energy)
        self.bias[winner] += STEP * error / np.sqrt(self.bias_energy[winner])


def witness() -> dict[str, Any]:
    lengths = [1, 3]
    contexts = np.repeat([[0.94], [0.2]], lengths, axis=0)
    clicks = np.repeat([[0, 0, 0, 0], [1, 1, 0, 0]], lengths, axis=0)
    return {
        "bids": [0.17, 0.15, 0.17, 0.17],
        "contexts": contexts,
        "clicks": clicks,
        "horizon": len(contexts),
        "agent": 1,
        "other_bid": 0.19,
    }
